// Seeded inputs.
import { Matrix } from 'householder';
import { dense, Dense } from './dense.mjs';

/** Uniform on (−1, 1), by xorshift. */
export function generator(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.imul(state, 0x2545f491) / 2 ** 31;
  };
}

export function random(rows, cols, dtype = 'float64', seed = 31 * rows + cols) {
  const result = Matrix.zeros(rows, cols, { dtype });
  const next = generator(seed);
  for (let at = 0; at < result.data.length; at++) result.data[at] = next();
  return result;
}

export const randomVector = (length, seed = 7) => random(length, 1, 'float64', seed).data;

export function lowRank(rows, cols, rank, dtype = 'float64', seed = 1) {
  return dense(random(rows, rank, dtype, seed))
    .mul(random(rank, cols, dtype, seed + 1))
    .toMatrix(dtype);
}

/** Singular values from 1 down to 1 / condition, mixed by a few reflections on each side. */
export function conditioned(rows, cols, condition, dtype = 'float64') {
  const k = Math.min(rows, cols);
  let a = Dense.build(rows, cols, (i, j) => (i === j ? condition ** (-i / Math.max(k - 1, 1)) : 0));
  for (let turn = 0; turn < 6; turn++) {
    const v = dense(random(a.rows, 1, dtype, turn));
    a = a.plus(v.mul(v.adjoint().mul(a)), -2 / v.norm() ** 2).adjoint();
  }
  return a.toMatrix(dtype);
}

export function hermitian(n, dtype = 'float64') {
  const a = dense(random(n, n, dtype));
  return a.plus(a.adjoint()).toMatrix(dtype);
}

export function build(rows, cols, entry, dtype = 'float64') {
  const result = Matrix.zeros(rows, cols, { dtype });
  for (let j = 0; j < cols; j++) for (let i = 0; i < rows; i++) result.set(i, j, entry(i, j));
  return result;
}
