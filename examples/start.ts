// `npm start`: a small fit on real data, and then a large problem on the tall path.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { backend, lstsq, Matrix, qr, regress } from 'householder';

function fitSavings(): void {
  const text = readFileSync(join(__dirname, '../examples/data/life-cycle-savings.csv'), 'utf8');
  const [header, ...lines] = text.trim().split(/\r?\n/);
  const rows = lines.map((line) => line.split(',').slice(1).map(Number));
  const y = rows.map((row) => row[0]);
  const predictors = rows.map((row) => row.slice(1));

  console.log('Savings ratios of 50 countries (Belsley, Kuh and Welsch, 1980)\n');
  const F = qr(
    predictors.map((row) => [1, ...row]),
    { pivot: true },
  );
  console.log(F.Q);
  console.log('\nThin Q:', F.Q.toMatrix());
  console.log('\nFull Q:', F.Q.toMatrix('full'));
  console.log(
    `\nRank ${F.rank} with the intercept, and ${qr(predictors, { pivot: true }).rank} without`,
  );
  console.log('Coefficients:', Array.from(F.solve(y)));
  console.log(`\n${regress(predictors, y, { names: header.split(',').slice(2) })}`);
}

function solveLarge(rows: number, cols: number): void {
  const A = Matrix.zeros(rows, cols);
  for (let at = 0; at < A.data.length; at++) A.data[at] = Math.random() - 0.5;
  const truth = Array.from({ length: cols }, (_, j) => j + 1);
  const b = A.mul(truth);

  const start = performance.now();
  const { x } = lstsq(A, b);
  const solved = performance.now();
  const { method } = qr(A);
  const factored = performance.now();

  const error = Math.max(...truth.map((value, j) => Math.abs(value - x[j])));
  const { name, version, kernel, threads } = backend();
  console.log(`\nA ${rows.toLocaleString('en')}×${cols} problem`);
  console.log(
    `  lstsq    ${(solved - start).toFixed(1)} ms, largest error ${error.toExponential(1)}`,
  );
  console.log(`  qr       ${(factored - solved).toFixed(1)} ms`);
  console.log(`  path     ${method}`);
  console.log(
    `  backend  ${[name, version].join(' ').trim()}, ${kernel} kernels, ${threads} threads`,
  );
}

fitSavings();
solveLarge(1_000_000, 10);
