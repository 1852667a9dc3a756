import { expect } from 'chai';
import { HouseholderError } from 'householder';
import { dense, Dense, eps } from './dense.mjs';

/** LAPACK's own pass mark for a residual that is scaled by size and ε. */
const THRESHOLD = 30;

/** ‖actual − expected‖ ≤ tolerance × ‖expected‖, with equal shapes. */
export function expectClose(actual, expected, tolerance = 1e-12, label = 'relative error') {
  const wanted = dense(expected);
  const error = dense(actual).minus(wanted).norm();
  expect(error, label).to.be.at.most(tolerance * (wanted.norm() || 1));
}

export function expectScaled(actual, expected, size, dtype, label) {
  expectClose(actual, expected, THRESHOLD * Math.max(size, 1) * eps(dtype), label);
}

export function expectOrthonormal(q, size = q.rows) {
  const columns = dense(q);
  expectScaled(columns.adjoint().mul(columns), Dense.identity(q.cols), size, q.dtype, 'QᴴQ − I');
}

/** Exact zeros more than `band` below the diagonal. */
export function expectUpper(r, band = 0) {
  const all = dense(r);
  expect(Dense.build(r.rows, r.cols, (i, j) => (i > j + band ? all.get(i, j) : 0)).norm()).to.equal(
    0,
  );
}

/** The scale is min(m, n) + √m, which is stricter than LAPACK's m on tall matrices. */
export function expectQr(a, f) {
  const k = Math.min(a.rows, a.cols);
  const size = k + Math.sqrt(a.rows);
  const q = f.Q.toMatrix();
  expect([q.shape, f.R.shape, q.dtype, f.R.dtype]).to.deep.equal([
    [a.rows, k],
    [k, a.cols],
    a.dtype,
    a.dtype,
  ]);
  expectUpper(f.R);
  expectOrthonormal(q, size);
  expectScaled(dense(q).mul(f.R), f.pivot ? dense(a).columns(f.pivot) : a, size, a.dtype, 'A − QR');
}

function checkError(error, code, pattern) {
  expect(error, `an error with the code ${code}`).to.be.instanceOf(HouseholderError);
  expect(error.code, error.message).to.equal(code);
  if (pattern) expect(error.message).to.match(pattern);
}

export function expectCode(action, code, pattern) {
  let thrown;
  try {
    action();
  } catch (error) {
    thrown = error;
  }
  checkError(thrown, code, pattern);
}

export const reasonOf = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );

export async function expectRejection(promise, code, pattern) {
  checkError(await reasonOf(promise), code, pattern);
}

export function expectSameBits(actual, expected) {
  const bytes = (x) =>
    Buffer.from((x.data ?? x).buffer, (x.data ?? x).byteOffset, (x.data ?? x).byteLength);
  expect(bytes(actual).equals(bytes(expected)), 'the same bits').to.equal(true);
}

/** NaN in the same places, and close elsewhere. */
export function expectCloseOrMissing(actual, expected, tolerance, label) {
  const [a, b] = [dense(actual), dense(expected)];
  const missing = (x) => Array.from(x.re, Number.isNaN);
  expect(missing(a), label).to.deep.equal(missing(b));
  const known = (x) =>
    Dense.build(x.rows, x.cols, (i, j) => (Number.isNaN(x.get(i, j).re) ? 0 : x.get(i, j)));
  expectClose(known(a), known(b), tolerance, label);
}
