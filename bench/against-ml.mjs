import { execFileSync } from 'node:child_process';
import { qr } from 'householder';
import { pristineMl } from '../test/support/ml.mjs';
import { random } from '../test/support/random.mjs';
import { accelerateMl } from '../dist/dropin/ml-accelerate.js';
import { standing } from './against-scipy.mjs';
import { check, duration, median, race, shapeOf, table, timerOf, times } from './timing.mjs';

// Each does its work on one copy of ml-matrix, and returns a matrix or an array to check.
const DROP_INS = {
  QR: (ml, a) => new ml.QR(a).upperTriangularMatrix,
  solve: (ml, a, b) => ml.solve(a, b),
  inverse: (ml, a) => ml.inverse(a),
  mmul: (ml, a) => a.mmul(a),
  SVD: (ml, a) => new ml.SVD(a).diagonal,
  EVD: (ml, a) => new ml.EVD(a).realEigenvalues,
  'symmetric EVD': (ml, a) => new ml.EVD(a, { assumeSymmetric: true }).realEigenvalues,
};

const numbersOf = (result) => result.to1DArray?.() ?? result.toSorted((x, y) => x - y);

export async function againstMl({ quick, wanted, record }) {
  // Two private copies, so that neither the patch nor the compiler's feedback crosses over.
  const [original, patched] = [pristineMl(), pristineMl()];
  const fast = { ...patched, ...accelerateMl(patched, '6.15.0') };
  const row = table(
    'Against ml-matrix',
    'Work',
    'Ours',
    'ml-matrix',
    'Ratio',
    'Must, goal',
    'Reached',
  );

  async function compare(label, ours, theirs, n, must, goal) {
    const rounds = n > 100 ? (quick ? 1 : 3) : quick ? 7 : 31;
    const [seconds, peer] = await race([timerOf(ours), timerOf(theirs)], {
      rounds,
      batch: n > 100 ? 0.1 : 0.01,
    });
    row(
      label,
      duration(seconds),
      duration(peer),
      times(peer / seconds),
      `${must}, ${goal}`,
      standing(peer / seconds, must, goal),
    );
    record({ peer: 'ml-matrix', label, ratio: peer / seconds, isSmall: n < 100 });
  }

  for (const [n, must, goal] of [
    [8, 1, 2],
    [1000, 80, 150],
  ]) {
    const label = `qr from nested arrays ${shapeOf(n, n)}`;
    if (!wanted(label)) continue;
    const rows = random(n, n).toArray();
    const sizes = (r) => r.map(Math.abs);
    check(
      label,
      sizes(qr(rows).R.toArray().flat()),
      sizes(new original.QR(rows).upperTriangularMatrix.to1DArray()),
    );
    await compare(
      label,
      () => qr(rows),
      () => new original.QR(rows),
      n,
      must,
      goal,
    );
  }

  for (const [n, must, goal] of [
    [3, 0.85, 1],
    [8, 0.85, 1],
    [16, 0.85, 1],
    [500, 8, 40],
  ]) {
    for (const [name, work] of Object.entries(DROP_INS)) {
      const label = `drop-in ${name} ${shapeOf(n, n)}`;
      if (!wanted(label)) continue;
      const [ours, theirs] = [fast, original].map((ml) => {
        const [a, b] = [n, 1].map((cols) => new ml.Matrix(random(n, cols).toArray()));
        // A function of its own for each side, so that each sees only one kind of matrix.
        const own = new Function(`return ${work} // ${ml === fast}`)();
        return () => own(ml, a, b);
      });
      check(label, numbersOf(ours()), numbersOf(theirs()));
      await compare(label, ours, theirs, n, must, goal);
    }
  }
}

export async function dependents({ quick }) {
  const { PROGRAMS } = await import('../test/support/ml-programs.mjs');
  const row = table(
    'Unchanged programs under householder/register',
    'Whole process',
    'Registered',
    'Plain',
    'Ratio',
  );
  const size = quick ? 150 : 300;
  for (const name of Object.keys(PROGRAMS)) {
    const script = `import('./test/support/ml-programs.mjs').then(({ PROGRAMS }) => console.log(JSON.stringify(PROGRAMS['${name}'](${size})())))`;
    const once = (...flags) => {
      const start = performance.now();
      const result = JSON.parse(execFileSync(process.execPath, [...flags, '-e', script]));
      return { result, seconds: (performance.now() - start) / 1e3 };
    };
    const runs = Array.from({ length: quick ? 1 : 3 }, () => [
      once('--import', 'householder/register'),
      once(),
    ]);
    check(name, runs[0][0].result, runs[0][1].result, 1e-7);
    const [registered, plain] = [0, 1].map((side) =>
      median(runs.map((pair) => pair[side].seconds)),
    );
    row(
      `${name}, ${size} variables`,
      duration(registered),
      duration(plain),
      times(plain / registered),
    );
  }
}
