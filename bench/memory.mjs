// Each figure comes from a fresh process, as the growth of its peak resident size.
import { hessenberg, lstsq, qr } from 'householder';
import { random, randomVector } from '../test/support/random.mjs';
import { check, inFreshNode, race, shapeOf, timerOf, times, verdict } from './timing.mjs';

/** `setup` and `work` are source text, which sees the package's exports, A and b. */
function peakOf(m, n, work, setup = '') {
  const script = `
    const { lstsq, Matrix, qr, svd, svdvals } = require('householder');
    const fill = (A) => { for (let i = 0; i < A.data.length; i++) A.data[i] = Math.sin(i * i); return A; };
    for (const [m, n] of [[20000, 10], [200, 200]]) qr(fill(Matrix.zeros(m, n)));
    const [A, b] = [fill(Matrix.zeros(${m}, ${n})), fill(Matrix.zeros(${m}, 1)).data];
    ${setup};
    const before = process.memoryUsage.rss();
    ${work};
    console.log(JSON.stringify([1024 * process.resourceUsage().maxRSS, before]));`;
  const [total, before] = JSON.parse(inFreshNode(['-e', script]));
  return { total, extra: total - before };
}

const TALL = [
  [1_000_000, 10],
  [100_000, 50],
];

export async function memory({ quick, shrink, table }) {
  const peak = (m, n, ...code) => peakOf(shrink(m), shrink(n), ...code);
  const row = table('Memory and growth', 'Measure', 'Found', 'Limit', 'Reached');
  const report = (label, found, limit, show = times) =>
    row(label, show(found), show(limit), verdict(found <= limit));

  const overTheMatrix = (name, m, n, work, limit) =>
    report(
      `${name} ${shapeOf(m, n)}, over the matrix`,
      peak(m, n, work).extra / (8 * m * n),
      limit,
    );

  const uses = [
    ['qr', 'qr(A)', 1.25],
    ['qr with overwrite', 'qr(A, { overwrite: true })', 0.25],
    ['lstsq', 'lstsq(A, b)', 0.1],
  ];
  for (const [name, work, limit] of uses) {
    for (const [m, n] of [...TALL, name === 'lstsq' ? [40_000, 400] : [3000, 3000]])
      overTheMatrix(name, m, n, work, limit);
  }
  for (const [name, work, limit] of [
    ['svdvals', 'svdvals(A)', 0.1],
    ['svd with U left lazy', 'svd(A)', 1.25],
  ]) {
    for (const [m, n] of TALL) overTheMatrix(name, m, n, work, limit);
  }
  report(
    'Q·x, m = 1,000,000, over the vector',
    peak(1e6, 10, 'Q.mul(b)', 'const { Q } = qr(A)').extra / 8e6,
    2,
  );
  const count = quick ? 200 : 1000;
  const loop = peak(100_000, 10, `for (let i = 0; i < ${count}; i++) qr(A)`);
  report(
    `Peak of ${count} undisposed 8 MB qr calls`,
    loop.total,
    300e6,
    (bytes) => `${Math.round(bytes / 1e6)} MB`,
  );

  const pace = { rounds: quick ? 3 : 9, batch: 0.001, pause: 0.02 };
  const sizes = [500_000, 5_000_000];
  const problems = sizes.map(shrink).map((m) => [random(m, 10), randomVector(m)]);
  for (const [name, work] of Object.entries({ qr: (a) => qr(a).dispose(), lstsq })) {
    const [small, large] = await race(
      problems.map(([a, b]) => timerOf(() => work(a, b))),
      pace,
    );
    report(`${name}, ten times the rows: time`, large / small, 12);
  }
  const [small, large] = sizes.map((m) => peak(m, 10, 'qr(A)').extra);
  report('qr, ten times the rows: memory', large / small, 12);

  // Four times the order is 16 times the work at n², and 64 times at n³.
  const solvers = [500, 2000].map(shrink).map((n) => {
    const [a, x] = [random(n, n), randomVector(n)];
    const [f, b] = [hessenberg(a), a.mul(x)];
    check('shifted solve', f.shift(3).solve(b.map((value, i) => value + 3 * x[i])), x);
    return timerOf(() => f.shift(Math.random()).solve(b));
  });
  const [low, high] = await race(solvers, { rounds: pace.rounds });
  report('Exponent of n in a solve at a new shift', Math.log(high / low) / Math.log(4), 2.3, (x) =>
    x.toFixed(2),
  );
}
