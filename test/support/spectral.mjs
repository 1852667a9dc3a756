// Checks and inputs that the tests of the SVD and of Hermitian eigenvalues share.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Matrix, qr } from 'householder';
import { dense, Dense, eps } from './dense.mjs';
import { expectOrthonormal, expectScaled } from './expect.mjs';
import { random } from './random.mjs';

/** A copy with each entry multiplied by factor(i, j). */
export function scaled(matrix, factor) {
  const result = Matrix.from(matrix);
  const parts = result.data.length / (result.rows * result.cols);
  for (let at = 0; at < result.data.length; at++) {
    const entry = Math.floor(at / parts);
    result.data[at] *= factor(entry % result.rows, Math.floor(entry / result.rows));
  }
  return result;
}

const timesValues = (matrix, values) => dense(scaled(matrix, (_, j) => values[j]));

/** In each column, an entry that is largest, to rounding, is real and positive. */
export function expectFixedSigns(vectors) {
  const { re, im, rows, cols } = dense(vectors);
  const slack = 64 * eps(vectors.dtype);
  for (let j = 0; j < cols; j++) {
    let [largest, best] = [0, 0];
    for (let at = j * rows; at < (j + 1) * rows; at++) {
      largest = Math.max(largest, Math.hypot(re[at], im[at]));
      if (Math.abs(im[at]) <= slack * Math.abs(re[at])) best = Math.max(best, re[at]);
    }
    expect(best, `the sign of column ${j}`).to.be.at.least(largest * (1 - slack));
  }
}

/** The scale is √k + ⁴√m, which is far stricter than LAPACK's max(m, n). */
export function expectSvd(a, { U, S, V }) {
  const k = Math.min(a.rows, a.cols);
  const size = (Math.sqrt(k) + Math.max(a.rows, a.cols) ** 0.25) / 2;
  const [u, v] = [U.toMatrix(), V.toMatrix()];
  expect([u.shape, S.length, v.shape]).to.deep.equal([[a.rows, k], k, [a.cols, k]]);
  expect([u.dtype, v.dtype, S.constructor]).to.deep.equal([a.dtype, a.dtype, a.data.constructor]);
  expect(
    S.every((value, j) => value >= (S[j + 1] ?? 0)),
    'descending',
  ).to.equal(true);
  expectOrthonormal(u, size);
  expectOrthonormal(v, size);
  expectScaled(timesValues(u, S).mul(dense(v).adjoint()), a, size, a.dtype, 'A − U·S·Vᴴ');
  expectFixedSigns(v);
}

export function expectEigh(a, { values, vectors }) {
  const size = Math.sqrt(a.rows) / 2;
  expect([vectors.shape, vectors.dtype]).to.deep.equal([a.shape, a.dtype]);
  expect(values.constructor).to.equal(a.data.constructor);
  expect(
    values.every((value, j) => value <= (values[j + 1] ?? Infinity)),
    'ascending',
  ).to.equal(true);
  expectOrthonormal(vectors, size);
  const product = timesValues(vectors, values).mul(dense(vectors).adjoint());
  expectScaled(product, a, size, a.dtype, 'A − Q·Λ·Qᴴ');
  expectFixedSigns(vectors);
}

/** The largest error of any value, relative to that value itself. */
export function worstRelativeError(actual, expected) {
  expect(actual.length).to.equal(expected.length);
  return Math.max(...expected.map((value, j) => Math.abs(actual[j] / value - 1)));
}

/** LAPACK's kinds of spectrum, as the value at place j of k. */
export const SPECTRA = {
  arithmetic: (j, k) => 1 - j / k,
  geometric: (j, k) => 1e-15 ** (j / k),
  'one large': (j) => (j === 0 ? 1 : 1e-15),
  'one small': (j) => (j === 0 ? 1e-15 : 1),
  clustered: (j) => 1 + j * 1e-15,
  repeated: (j) => 1 + (j % 3),
  'half zero': (j) => j % 2,
};

/** U·diag(values)·Vᴴ for random U and V, which are the same if `isHermitian`. */
export function withSpectrum(rows, cols, value, dtype, isHermitian = false) {
  const k = Math.min(rows, cols);
  const u = qr(random(rows, k, dtype, 5)).Q.toMatrix();
  const v = isHermitian ? u : qr(random(cols, k, dtype, 6)).Q.toMatrix();
  const a = scaled(u, (_, j) => value(j, k)).mul(v.adjoint());
  return isHermitian ? a.add(a.adjoint()).scale(0.5) : a;
}

/** From a diagonal and the entries beside it. */
export function banded(diagonal, beside, isSymmetric) {
  const entry = (i, j) =>
    i === j
      ? diagonal[i]
      : j === i + 1 || (isSymmetric && i === j + 1)
        ? beside[Math.min(i, j)]
        : 0;
  return Dense.build(diagonal.length, diagonal.length, entry).toMatrix('float64');
}

/** A file has the order, and then rows of an index, a diagonal entry and the entry beside it. */
export function readBanded(path, isSymmetric) {
  const [n, ...numbers] = readFileSync(path, 'utf8').trim().split(/\s+/);
  // Fortran leaves out the E of a three-digit exponent.
  const at = (index) =>
    Number(numbers[index].replace(/(\d)([+-]\d+)$/, '$1e$2').replace(/d/i, 'e'));
  const column = (c) => Array.from({ length: Number(n) }, (_, i) => at(3 * i + c));
  return banded(column(1), column(2), isSymmetric);
}
