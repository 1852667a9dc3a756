import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generator } from '../test/support/random.mjs';
import { check, duration, median, shapeOf, table, times, verdict } from './timing.mjs';

function writeCsv(path, rows, cols) {
  const next = generator(1);
  writeFileSync(path, `${Array.from({ length: cols - 1 }, (_, j) => `x${j},`).join('')}y\n`);
  for (let start = 0; start < rows; start += 10_000) {
    const lines = Array.from({ length: 10_000 }, () => {
      const x = Array.from({ length: cols - 1 }, next);
      return `${[...x, x[0] - 2 * x[1] + next()].map((value) => value.toFixed(6))}\n`;
    });
    appendFileSync(path, lines.join(''));
  }
}

function timed(command, args) {
  const start = performance.now();
  const output = execFileSync('sh', ['-c', '"$@"; exit', 'sh', command, ...args], {
    maxBuffer: 2 ** 28,
    encoding: 'utf8',
  });
  return { seconds: (performance.now() - start) / 1e3, lines: output.trim().split('\n') };
}

export async function fit({ quick, folder, record }) {
  const row = table('householder fit, as a whole process', 'Measure', 'Found', 'Limit', 'Reached');
  const rows = quick ? 500_000 : 1_000_000;
  const [small, large, probe] = ['small.csv', 'large.csv', 'probe.cjs'].map((name) =>
    join(folder, name),
  );
  writeCsv(small, rows / 10, 20);
  writeCsv(large, rows, 20);
  writeFileSync(probe, "process.on('exit', () => console.log(process.resourceUsage().maxRSS))");
  const ours = (path) =>
    timed(process.execPath, ['-r', probe, 'dist/cli/main.js', 'fit', path, '--y', 'y', '--json']);
  const hasR = spawnSync('Rscript', ['--version']).status === 0;
  const inR = () =>
    timed('Rscript', [
      '-e',
      `cat(sprintf("%.17g\\n", coef(lm(y ~ ., read.csv("${large}")))), sep = "")`,
    ]);

  const runs = Array.from({ length: quick ? 1 : 3 }, () => [
    ours(small),
    ours(large),
    hasR && inR(),
  ]);
  const seconds = (side) => median(runs.map((run) => run[side].seconds));
  const bytes = (side) => median(runs.map((run) => 1024 * run[side].lines[1]));
  const label = `fit on a ${shapeOf(rows, 20)} CSV`;
  row(label, `${duration(seconds(1))}, ${Math.round(bytes(1) / 1e6)} MB`, '', '');
  if (hasR) {
    check(label, JSON.parse(runs[0][1].lines[0]).coefficients, runs[0][2].lines.map(Number));
    const ratio = seconds(2) / seconds(1);
    row("R's read.csv with lm, over that", times(ratio), 'at least 3×', verdict(ratio >= 3));
    record({ peer: 'R', label, ratio });
  } else {
    row('R is not installed (r-base-core on Debian)', '', '', '');
  }
  row(
    'Ten times the rows: time',
    times(seconds(1) / seconds(0)),
    '12×',
    verdict(seconds(1) <= 12 * seconds(0)),
  );
  row(
    'Ten times the rows: memory',
    times(bytes(1) / bytes(0)),
    '1.5×',
    verdict(bytes(1) <= 1.5 * bytes(0)),
  );
}
