import { expect } from 'chai';
import { Matrix } from 'householder';
import { dense, Dense, eps, isComplex } from './dense.mjs';
import { expectSameBits } from './expect.mjs';
import { build, lowRank, random } from './random.mjs';

export function member({ data, shape: [, rows, cols = 1], dtype }, at) {
  const size = rows * cols * (isComplex(dtype) ? 2 : 1);
  const own = data.slice(at * size, (at + 1) * size);
  return Matrix.from({ data: own, shape: [rows, cols], order: 'row-major', dtype });
}

export const randomStack = (count, m, n, dtype = 'float64') => ({
  data: random(count * m, n, dtype).data,
  shape: [count, m, n],
  order: 'row-major',
  dtype,
});

const isSingle = (dtype) => eps(dtype) > 1e-10;

/** Members of the kinds that real data and the ends of the range give. */
export function kinds(m, n, dtype, seed) {
  const a = dense(random(m, n, dtype, seed));
  const each = (factor) =>
    Dense.build(m, n, (i, j) => {
      const { re, im } = a.get(i, j);
      return { re: re * factor(i, j), im: im * factor(i, j) };
    }).toMatrix(dtype);
  const far = isSingle(dtype) ? 1e30 : 1e300;
  return {
    plain: each(() => 1),
    huge: each(() => far),
    tiny: each(() => 1 / far),
    units: each((i, j) => 1000 ** (j % 3)),
    oneHugeColumn: each((i, j) => (j === n - 1 ? far : 1)),
    tinyBelow: each((i, j) => (i > j ? 1 / far : 1)),
    upper: each((i, j) => +(i <= j)),
    zero: Matrix.zeros(m, n, { dtype }),
    heavyRow: each((i, j) => (i === m - 1 ? (j === 1) * 1e9 : 1)),
    offset: a.plus(Dense.build(m, n, () => 1000)).toMatrix(dtype),
    deficient: lowRank(m, n, Math.min(m, n) >> 1, dtype, seed),
    ones: build(m, n, () => 1, dtype),
  };
}

export const SHAPES = [
  [1, 1],
  [1, 3],
  [3, 1],
  [2, 2],
  [4, 4],
  [2, 5],
  [11, 5],
  [12, 6],
  [8, 8],
  [30, 4],
  [5, 9],
  [21, 16],
  [32, 7],
  [256, 3],
  [260, 2],
];

export function expectSameResults(found, expected) {
  expect(Object.keys(found)).to.deep.equal(Object.keys(expected));
  for (const name of Object.keys(found)) expectSameBits(found[name], expected[name]);
}
