// A user's program, which must compile strictly with no cast, and run, against the packed package.
import { deepStrictEqual, strictEqual } from 'node:assert';
import { createRequire } from 'node:module';
import {
  AbstractQ,
  type AnyMatrix,
  balance,
  type Complex,
  eig,
  eigh,
  eigvalsAsync,
  fit,
  fitAsync,
  hessenberg,
  lq,
  lstsq,
  Matrix,
  qr,
  qrAsync,
  regress,
  schur,
  svd,
  svdvals,
} from 'householder';
import { readMatrix, writeMatrix } from 'householder/io';
import { qr as rQr, qrCoef, qrQ } from 'householder/r';

const A = [
  [3, 0],
  [4, 5],
  [0, 0],
];
const z = { re: 0, im: 1 };

const { Q, R } = qr(A);
const [first, second, pivot] = qr(A, { pivot: true });
const [L] = lq(A);
const vectors: Float64Array[] = [
  Q.mul([1, 2]),
  first.adjoint().mul([1, 2, 3]),
  Q.column(0),
  qr(A).solve([1, 2, 3]),
  lstsq(A, [1, 2, 3]).x,
  qrCoef(rQr(A), [1, 2, 3]),
  regress(A, [1, 2, 3]).fitted,
  (await qrAsync(A)).residuals([1, 2, 3]),
];
const matrices: Matrix[] = [
  R,
  second,
  L,
  Q.toMatrix('full'),
  Q.mul(R),
  Q.mul(2),
  R.mul(qr(R).Q),
  lstsq(A, A).x,
  qrQ(rQr(A)),
  Matrix.from(A),
  balance(R).matrix,
  schur(R, { select: ({ re }) => re < 0 }).T,
  qr(JSON.parse('[[1]]')).R,
];
const numbers: number[] = [
  R.get(0, 0),
  pivot[0],
  Q.det(),
  qr(A, { pivot: 'limited' }).rank,
  lstsq(A, [1, 2, 3]).residualNorm,
  hessenberg(
    [[z]].map(() => [{ re: 1, im: 0 }]),
    { hermitian: true },
  ).H.get(0, 0),
];
const single: Float32Array = qr(Matrix.from(A, { dtype: 'float32' })).solve(new Float32Array(3));
const complex: Matrix<'complex128'>[] = [
  Q.mul([z, 1]),
  lstsq([[1, z]], [2]).x,
  eig(R, { left: true }).leftVectors,
  await eigvalsAsync(R),
  schur(R, { complex: true }).Q.toMatrix(),
  hessenberg(R).shift(z).solve([1, 2]),
];
const determinant: Complex = qr([[z]]).det();
const product: AbstractQ = Q.mul(Q.adjoint());
const mixed: AnyMatrix[] = [...matrices, ...complex];

// @ts-expect-error A Q is not a matrix.
void Q.data;
// @ts-expect-error Only a pivoted factorization has a rank.
void qr(A).rank;

interface Sale {
  price: number;
  town: string;
}
interface Sales {
  price: Float64Array;
  town: readonly string[];
  rooms?: number[];
}
const sales: Sales = { price: Float64Array.of(1, 2, 4), town: ['a', 'b', 'b'] };
const sale: Sale = { price: 1, town: 'b' };
const model = fit(sales, { y: 'price' });
deepStrictEqual(model.predict([sale]), model.predict(sales).subarray(2));
deepStrictEqual(
  await (await fitAsync(sales, { y: 'price' })).predictAsync(sales, { interval: 'confidence' }),
  model.predict(sales, { interval: 'confidence' }),
);
const someName: string = 'price';
fit([sale, { price: 2, town: 'a' }], { y: someName, x: ['town'] });
fit<Sales>(sales, { y: 'price' });
fit(() => [sale], { formula: 'price ~ 1', weights: 'price' });
fit(JSON.parse('[{ "any": 1 }]'), { y: 'any' });
fit([{ any: 1 }] as Record<string, unknown>[], { y: 'any' });
void (() => fit([[sale], [sale]], { y: 'price', cluster: ['town'], family: 'poisson' }));
// @ts-expect-error The rows have no such column.
void (() => fit([sale], { y: 'prize' }));
// @ts-expect-error Nor have the columns.
void (() => fit(sales, { y: 'price', x: ['town', 'size'] }));
// @ts-expect-error Nor have the rows of a function.
void (() => fitAsync(() => [sale], { formula: 'price ~ 1', cluster: 'city' }));
// In a generic function the columns are not known yet, so any name compiles.
void (<Row extends object>(rows: Row[]) => fit(rows, { y: 'price' }));
void (<Row extends object>(rows: AsyncIterable<Row[]>, y: keyof Row & string) =>
  fitAsync(rows, { y }));
void (<Columns extends Record<string, number[]>>(columns: Columns) => fit(columns, { y: 'price' }));
// @ts-expect-error A single row goes in an array.
void (() => model.predict(sale));
// @ts-expect-error A promise must be awaited.
void (() => fit(Promise.resolve(sales), { y: 'price' }));

const [U, S] = svd(A);
const { Q: axes, values: variances } = eigh(Matrix.diag([2, 1]));
const modes: Matrix = eigh(Matrix.diag([2, 1]), { B: Matrix.identity(2) }).vectors;
const spectra: Float64Array[] = [S, variances, svdvals(A), U.column(0), axes.column(0), modes.data];
strictEqual(
  spectra.every((x) => x instanceof Float64Array),
  true,
);

class Negation extends AbstractQ {
  applyLeft(b: Matrix): void {
    for (let j = 0; j < b.cols; j++) b.set(0, j, -b.get(0, j));
  }
}

strictEqual(new Negation(2, 'float64').det(), -1);
strictEqual(
  vectors.every((x) => x instanceof Float64Array) && single instanceof Float32Array,
  true,
);
strictEqual(mixed.every((x) => x instanceof Matrix) && product instanceof AbstractQ, true);
deepStrictEqual([numbers[0], determinant], [-5, z]);

const required = createRequire(import.meta.url)('householder');
deepStrictEqual([required.Matrix === Matrix, required.AbstractQ === AbstractQ], [true, true]);

await writeMatrix('a.csv', A);
deepStrictEqual((await readMatrix('a.csv')).toArray(), A);
