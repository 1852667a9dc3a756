// The JavaScript call behind each kind of row. An entry takes the problem, and returns the call to
// time and a function from its result to numbers that every side must agree on. A factor's signs are
// each library's choice, so those are dropped.
import { lastRow, list, ofEig, ofEigh, ofMixedSvd, ofStack, ofSvd } from './digests.mjs';
import { FITS } from './fits.mjs';

const sizes = (values) => values.map(Math.abs);
const diagonal = (r, count = Math.min(r.rows, r.cols ?? r.columns), below = 0) =>
  list(Math.min(count, r.rows - below), (j) => r.get(j + below, j)).map((x) => Math.abs(x.re ?? x));
const ofR = (f) => diagonal(f.R);
// Later entries depend too much on rounding to be compared.
const ofH = (f) => diagonal(f.H, 40, 1);
const ofModel = (model) => [...model.coefficients, ...model.standardErrors];

/** What `take` gets from a factorization, which is then freed, as a peer's is. */
function from(f, take) {
  const result = take(f);
  f.dispose?.();
  return result;
}

const writtenOut = ({ U, S, V }) => ({ U: U.toMatrix('thin'), S, V: V.toMatrix('thin') });

const updating =
  (change) =>
  ({ hh, a, b }) => {
    const f = hh.qr(a);
    f.deleteColumn(0).dispose(); // This writes out the thin Q, which SciPy is given too.
    return [() => from(change(f, b, a.rows, a.cols), ({ R }) => R), diagonal];
  };

const columnsOf = ({ rows, cols, data }) =>
  list(cols, (j) => [j < cols - 1 ? `x${j}` : 'y', data.slice(j * rows, (j + 1) * rows)]);

const dropIn =
  (work, digest = (result) => result.to1DArray()) =>
  ({ ml, a, b }) => {
    const [library, rows] = [ml(), a.toArray()];
    const [x, y] = [new library.Matrix(rows), library.Matrix.columnVector([...b])];
    return [() => work(library, x, y), digest];
  };
const sorted = (values) => values.toSorted((x, y) => x - y);

/** A function of mathjs, with A as each of its `count` arguments. */
const inMathjs =
  (name, count, digest) =>
  ({ a, require, isPeer }) => {
    const { all, create } = require('mathjs');
    const math = isPeer ? create(all) : require('householder/mathjs').accelerate(create(all));
    const entry = (x) => (typeof x === 'number' ? x : math.complex(x));
    const input = Array(count).fill(math.matrix(a.toArray().map((row) => row.map(entry))));
    const call = math[name]; // mathjs builds a function when it is first read.
    return [() => call(...input), digest];
  };

const complexParts = (matrix) =>
  matrix.valueOf().flatMap((row) => row.flatMap((z) => [z.re, z.im]));

export const WORK = {
  qr: ({ hh, a, options }) => [() => hh.qr(a, options), ofR],
  thin: ({ hh, a, options }) => [() => from(hh.qr(a, options), ({ Q }) => Q.toMatrix()), lastRow],
  pivoted: ({ hh, a, options }) => [() => hh.qr(a, { pivot: true, ...options }), ofR],
  lq: ({ hh, a, options }) => [() => hh.lq(a, options), (f) => diagonal(f.L)],
  hessenberg: ({ hh, a, options }) => [() => hh.hessenberg(a, options), ofH],
  hermitian: ({ hh, a, options }) => [() => hh.hessenberg(a, { hermitian: true, ...options }), ofH],
  adjoint({ hh, a, b }) {
    const adjoint = hh.qr(a).Q.adjoint();
    return [() => adjoint.mul(b), sizes];
  },
  lstsq: ({ hh, a, b }) => [() => hh.lstsq(a, b).x],
  nonNegative: ({ hh, a, b }) => [() => hh.lstsq(a, b, { nonNegative: true }).x],
  bounded: ({ hh, a, b }) => [() => hh.lstsq(a, b, { bounds: { lower: -0.002, upper: 0.002 } }).x],
  triangular: ({ hh, a, b }) => [() => hh.solveTriangular(a, b)],
  insertColumn: updating((f, b, m, n) => f.insertColumn(n >> 1, b)),
  deleteRow: updating((f, b, m) => f.deleteRow(m >> 1)),
  update: updating((f, b, m, n) => f.update(b, b.subarray(0, n))),
  qrBatch: ({ hh, a }) => [() => hh.qrBatch(a).R.data, sizes],
  qrBatchQ: ({ hh, a }) => [() => hh.qrBatch(a, { q: true }).Q.data, sizes],
  lstsqBatch: ({ hh, a, b }) => [() => hh.lstsqBatch(a, b).x.data],
  gemm: ({ a }) => [() => a.mul(a), lastRow],
  gemv: ({ a, b }) => [() => a.mul(b.subarray(0, a.cols))],

  svd: ({ hh, a }) => [() => from(hh.svd(a), writtenOut), ofSvd],
  mixedSvd: ({ hh, a }) => [() => from(hh.svd(a), writtenOut), ofMixedSvd],
  lazySvd: ({ hh, a }) => [() => hh.svd(a), ({ S }) => S],
  svdvals: ({ hh, a }) => [() => hh.svdvals(a)],
  eigh: ({ hh, a }) => [
    () => from(hh.eigh(a), ({ values, vectors }) => ({ values, vectors })),
    ofEigh,
  ],
  eigvalsh: ({ hh, a }) => [() => hh.eigvalsh(a)],
  eig: ({ hh, a }) => [() => hh.eig(a), (result) => ofEig(a, result)],
  cholesky: ({ hh, a }) => [() => hh.cholesky(a), ({ L }) => lastRow(L)],
  luSolve: ({ hh, a, b }) => [() => hh.solve(a, b)],
  svdBatch: ({ hh, a }) => [() => hh.svdBatch(a), ({ U, S, V }) => ofStack(U, S, V)],
  eighBatch: ({ hh, a }) => [
    () => hh.eighBatch(a),
    ({ values, vectors }) => ofStack(vectors, values, vectors),
  ],

  regress: ({ hh, a, b }) => [() => hh.regress(a, b), (model) => model.coefficients.slice(1)],
  fitRows({ hh, a }) {
    const columns = columnsOf(a);
    const rows = list(a.rows, (i) => {
      const row = {};
      for (const [name, values] of columns) row[name] = values[i];
      return row;
    });
    return [() => hh.fit(rows, { y: 'y' }), ofModel];
  },
  fitColumns({ hh, a }) {
    const columns = Object.fromEntries(columnsOf(a));
    const x = Object.keys(columns).slice(0, -1);
    return [() => hh.fit(columns, { y: 'y', x }), ofModel];
  },
  fitFormula({ hh, a }) {
    const columns = Object.fromEntries(columnsOf(a));
    const formula = `y ~ ${Object.keys(columns).slice(0, -1).join(' + ')}`;
    return [() => hh.fit(columns, { formula }), ofModel];
  },
  ...FITS,
  fitArrow({ hh, a, require }) {
    const table = require('apache-arrow').tableFromArrays(Object.fromEntries(columnsOf(a)));
    return [() => hh.fit(table, { y: 'y' }), ofModel];
  },

  nested({ hh, a, ml, isPeer }) {
    const [rows, { QR }] = [a.toArray(), isPeer ? ml() : {}];
    return isPeer
      ? [() => new QR(rows), (f) => diagonal(f.upperTriangularMatrix)]
      : [() => hh.qr(rows), ofR];
  },
  QR: dropIn((ml, a) => new ml.QR(a).upperTriangularMatrix),
  LU: dropIn((ml, a) => new ml.LU(a).upperTriangularMatrix),
  Cholesky: dropIn((ml, a) => new ml.CHO(a).lowerTriangularMatrix),
  solve: dropIn((ml, a, b) => ml.solve(a, b)),
  inverse: dropIn((ml, a) => ml.inverse(a)),
  mmul: dropIn((ml, a) => a.mmul(a)),
  SVD: dropIn((ml, a) => new ml.SVD(a).diagonal, sorted),
  EVD: dropIn((ml, a) => new ml.EVD(a).realEigenvalues, sorted),
  'symmetric EVD': dropIn(
    (ml, a) => new ml.EVD(a, { assumeSymmetric: true }).realEigenvalues,
    sorted,
  ),
  'symmetric eigs': inMathjs('eigs', 1, ({ values, eigenvectors }) => [
    ...values.valueOf(),
    ...eigenvectors.map(({ vector }) => Math.abs(vector.get([0]))),
  ]),
  'complex multiply': inMathjs('multiply', 2, complexParts),
  'complex inv': inMathjs('inv', 1, complexParts),
};
