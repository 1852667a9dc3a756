// What the tests of LU, Cholesky and square systems share.
import { readFileSync } from 'node:fs';
import { backend, setThreads } from 'householder';
import { dense, Dense } from './dense.mjs';
import { expectSameBits } from './expect.mjs';
import { random } from './random.mjs';

export const FIXTURES = JSON.parse(
  readFileSync(new URL('../fixtures/elimination.json', import.meta.url), 'utf8'),
);

/** Hermitian, with a condition number below 10 or so. */
export function positiveDefinite(n, dtype = 'float64') {
  const a = random(n, n, dtype);
  const sum = a.add(a.adjoint());
  for (let j = 0; j < n; j++) sum.set(j, j, 4 * Math.sqrt(n) + 2 + Math.sin(j));
  return sum;
}

/** diag(rows)·A·diag(cols), where a side that is left out is not scaled. */
export function inUnits(a, rows, cols) {
  const entries = dense(a);
  return Dense.build(entries.rows, entries.cols, (i, j) => {
    const { re, im } = entries.get(i, j);
    const size = (rows?.[i] ?? 1) * (cols?.[j] ?? 1);
    return { re: re * size, im: im * size };
  });
}

export const reciprocals = (units) => units.map((x) => 1 / x);

/** The same matrix by rows, and backwards. */
export function otherLayouts(a) {
  const { rows, cols, shape, dtype } = a;
  const reversed = dense(a);
  for (const part of [reversed.re, reversed.im]) part.reverse();
  const { data } = reversed.toMatrix(dtype);
  return [
    { data: a.transpose().data, shape, dtype, order: 'row-major' },
    { data, shape, dtype, stride: [-1, -rows], offset: rows * cols - 1 },
  ];
}

export async function expectSameBitsOnAnyThreads(compute) {
  const { threads } = backend();
  try {
    setThreads(1);
    const expected = await compute();
    setThreads(3);
    expectSameBits(await compute(), expected);
  } finally {
    setThreads(threads);
  }
}
