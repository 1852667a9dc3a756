// How a streamed fit grows with its rows. Each figure comes from a fresh process.
import { csvOf } from './problems.mjs';
import { check, duration, inFreshNode, median, shapeOf, times, verdict } from './timing.mjs';

const PEAK = `process.on('exit', () => console.log(1024 * process.resourceUsage().maxRSS))`;

// Each gives the arguments for a Node that prints its model, and may loosen the check of that. The
// sign of y gives its coefficients only up to a factor.
const SOURCES = {
  'fit on a CSV': [
    1_000_000,
    20,
    (m) => ['dist/cli/main.js', 'fit', csvOf(m, 20), '--y', 'y', '--json'],
  ],
  'logistic fit on a CSV': [
    1_000_000,
    20,
    (m) => [
      '--input-type=module',
      '-e',
      `import { fitAsync } from 'householder';
      import { readTable } from 'householder/io';
      const options = { formula: 'I(y > 0) ~ .', family: 'binomial' };
      const { coefficients } = await fitAsync(readTable(process.argv[1]), options);
      console.log(JSON.stringify({ coefficients: [...coefficients].map((x) => x / coefficients[1]) }));`,
      csvOf(m, 20),
    ],
    0.15,
  ],
  'fitAsync on batches of rows': [
    2_000_000,
    10,
    (m) => [
      '--input-type=module',
      '-e',
      `import { fitAsync } from 'householder';
      import { generator } from './test/support/random.mjs';
      const next = generator(1);
      function row() {
        const [x0, x1] = [next(), next()];
        const y = x0 - 2 * x1 + next();
        return { x0, x1, x2: next(), x3: next(), x4: next(), x5: next(), x6: next(), x7: next(), x8: next(), y };
      }
      async function* cursor() {
        for (let left = ${m}; left > 0; left -= 1000) yield Array.from({ length: Math.min(left, 1000) }, row);
      }
      const { coefficients } = await fitAsync(cursor(), { y: 'y' });
      console.log(JSON.stringify({ coefficients: [...coefficients] }));`,
    ],
  ],
};

export async function streams({ quick, shrink, table }) {
  const row = table('Streamed fits', 'Measure', 'Found', 'Limit', 'Reached');
  for (const [name, [rows, cols, argumentsFor, tolerance = 0.05]] of Object.entries(SOURCES)) {
    function once(m) {
      const args = ['--import', `data:text/javascript,${PEAK}`, ...argumentsFor(shrink(m))];
      const start = performance.now();
      const output = inFreshNode(args);
      const seconds = (performance.now() - start) / 1e3;
      const [model, bytes] = output
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      check(name, model.coefficients.slice(0, 4), [0, 1, -2, 0], tolerance);
      return { seconds, bytes };
    }
    const runs = Array.from({ length: quick ? 1 : 3 }, () => [once(rows / 10), once(rows)]);
    const [seconds, bytes] = ['seconds', 'bytes'].map((key) =>
      [0, 1].map((size) => median(runs.map((pair) => pair[size][key]))),
    );
    row(
      `${name}, ${shapeOf(rows, cols)}`,
      `${duration(seconds[1])}, ${Math.round(bytes[1] / 1e6)} MB`,
    );
    for (const [what, [small, large], limit] of [
      ['time', seconds, 12],
      ['memory', bytes, 1.5],
    ]) {
      const ratio = large / small;
      row(
        `That, over a tenth of the rows: ${what}`,
        times(ratio),
        times(limit),
        verdict(ratio <= limit),
      );
    }
  }
}
