import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { backend, Matrix, setThreads, solveTriangular, solveTriangularAsync } from 'householder';
import { dense, Dense, DTYPES, isComplex } from '../support/dense.mjs';
import { FIXTURES } from '../support/elimination.mjs';
import {
  expectClose,
  expectCode,
  expectRejection,
  expectSameBits,
  expectScaled,
  reasonOf,
} from '../support/expect.mjs';
import { build, random, randomVector } from '../support/random.mjs';

const SIDES = [false, true].flatMap((lower) =>
  [false, true].map((adjoint) => ({ lower, adjoint })),
);

/** A well-conditioned triangle, and the same with NaN in the other one. */
function triangle(n, dtype, lower) {
  const all = dense(random(n, n, dtype)).plus(Dense.identity(n), 2 + Math.sqrt(n));
  const fill = (other) =>
    Dense.build(n, n, (i, j) => (i === j || i > j === lower ? all.get(i, j) : other));
  return [fill(0).toMatrix(dtype), fill(NaN).toMatrix(dtype)];
}

/** The same matrix by columns, by rows, and backwards. */
function layouts(t) {
  const { rows: n, shape, dtype, data } = t;
  const reversed = dense(t);
  for (const part of [reversed.re, reversed.im]) part.reverse();
  return [
    { data: data.slice(), shape, dtype, order: 'column-major' },
    { data: t.transpose().data, shape, dtype, order: 'row-major' },
    { data: reversed.toMatrix(dtype).data, shape, dtype, stride: [-1, -n], offset: n * n - 1 },
  ];
}

describe('solveTriangular', () => {
  it("gives SciPy's results", () => {
    const file = new URL('../fixtures/stacks.json', import.meta.url);
    for (const { t, b, solutions } of JSON.parse(readFileSync(file, 'utf8')).triangular) {
      for (const { options, x } of solutions) {
        expectClose(solveTriangular(t, b, options), Matrix.from(x), 1e-14);
      }
    }
  });

  for (const dtype of DTYPES) {
    it(`solves ${dtype} from one triangle in any layout, and its twin gives the same bits`, async () => {
      for (const [n, columns] of [
        [1, 1],
        [8, 2],
        [9, 5],
        [43, 1],
        [43, 4],
        [21, 200],
      ]) {
        for (const options of SIDES) {
          const [clean, dirty] = triangle(n, dtype, options.lower);
          const b = random(n, columns, dtype);
          const operator = options.adjoint ? dense(clean).adjoint() : dense(clean);
          for (const t of layouts(dirty)) {
            const x = solveTriangular(t, b, options);
            expect(x.dtype).to.equal(dtype);
            expectScaled(operator.mul(x), b, 1, dtype, 'T·x − b');
            const pending = solveTriangularAsync(t, b, options);
            t.data.fill(0);
            expectSameBits(await pending, x);
          }
        }
      }
    });
  }

  it('takes the diagonal as ones with unitDiagonal, whatever is stored there', () => {
    for (const { a, b, unitLower } of FIXTURES.square) {
      expectClose(solveTriangular(a, b, { lower: true, unitDiagonal: true }), unitLower, 1e-14);
    }
    for (const dtype of DTYPES) {
      for (const options of SIDES) {
        const [clean, dirty] = triangle(110, dtype, options.lower).map((t) => t.scale(0.05));
        for (let j = 0; j < 110; j++) {
          clean.set(j, j, 1);
          dirty.set(j, j, j % 2 ? NaN : 0);
        }
        for (const b of [0, 1, 6].map((columns) => random(110, columns, dtype))) {
          const x = solveTriangular(dirty, b, { ...options, unitDiagonal: true });
          expectScaled(x, solveTriangular(clean, b, options), 1, dtype);
        }
      }
    }
  });

  it('shares a large triangle among threads, with the bits of one that is read alone', async () => {
    const { threads } = backend();
    try {
      for (const [n, dtype] of [
        [1301, 'float64'],
        [731, 'float32'],
        [371, 'complex128'],
      ]) {
        for (const lower of [false, true]) {
          const [clean, dirty] = triangle(n, dtype, lower);
          const [byColumns, , backwards] = layouts(dirty);
          const b = random(n, 2, dtype);
          const expected = solveTriangular(backwards, b, { lower });
          expectScaled(dense(clean).mul(expected), b, 1, dtype, 'T·x − b');
          for (const count of [1, 3]) {
            setThreads(count);
            expectSameBits(solveTriangular(byColumns, b, { lower }), expected);
            expectSameBits(await solveTriangularAsync(byColumns, b, { lower }), expected);
          }
          dirty.set(...(lower ? [n - 1, 0] : [0, n - 1]), NaN);
          expectCode(() => solveTriangular(dirty, b, { lower }), 'ERR_NOT_FINITE', /NaN at row/);
        }
      }
    } finally {
      setThreads(threads);
    }
  });

  it('promotes types, and gives a vector for a vector', () => {
    const [t] = triangle(20, 'float32', false);
    for (const dtype of DTYPES) {
      const b = random(20, 1, dtype);
      const x = solveTriangular(t, b);
      expect(x.dtype).to.equal(dtype);
      expectScaled(dense(t).mul(x), b, 1, dtype);
    }
    const x = solveTriangular(t, randomVector(20));
    expect(x).to.be.instanceOf(Float64Array);
    expectScaled(dense(t).mul(x), randomVector(20), 1, 'float64');
    expect(solveTriangular([], [])).to.have.length(0);
  });

  it('keeps its accuracy at the ends of the range', () => {
    for (const dtype of ['float64', 'complex128']) {
      const [[t], b] = [triangle(12, dtype, false), random(12, 1, dtype)];
      for (const scale of [1e-300, 1e300]) {
        const scaled = (x) => dense(x).scale(scale).toMatrix(dtype);
        expectClose(solveTriangular(scaled(t), scaled(b)), solveTriangular(t, b), 1e-14);
      }
    }
  });

  it('names a zero on the diagonal or an entry that is not finite, even if b hides it', () => {
    for (const options of SIDES) {
      const [i, j] = options.lower ? [17, 3] : [3, 17];
      for (const dtype of ['float64', 'complex64']) {
        for (const columns of [0, 1, 6]) {
          const solve = (row, column, value) => () => {
            const t = triangle(20, dtype, options.lower)[1].set(row, column, value);
            solveTriangular(t, Matrix.zeros(20, columns), options);
          };
          const infinite = isComplex(dtype) ? { re: 1, im: Infinity } : Infinity;
          expectCode(solve(9, 9, 0), 'ERR_RANK_DEFICIENT', /row 9/);
          expectCode(solve(9, 9, infinite), 'ERR_NOT_FINITE', /Infinity at row 9, column 9/);
          expectCode(solve(i, j, infinite), 'ERR_NOT_FINITE', RegExp(`row ${i}, column ${j}`));
        }
      }
    }
  });

  it('refuses other bad input', async () => {
    const t = Matrix.identity(2);
    expectCode(() => solveTriangular(random(3, 2), [1, 2, 3]), 'ERR_DIMENSION_MISMATCH', /square/);
    expectCode(() => solveTriangular(t, [1, 2, 3]), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => solveTriangular(t, [1, NaN]), 'ERR_NOT_FINITE', /B must be finite/);
    expectCode(() => solveTriangular([[1e-300]], [1e300]), 'ERR_NOT_FINITE', /overflows/);
    expectCode(() => solveTriangular(t, [1, 2], { upper: true }), 'ERR_INVALID_INPUT');
    await expectRejection(solveTriangularAsync([[0]], [1]), 'ERR_RANK_DEFICIENT');
  });

  it('can be aborted', async () => {
    const controller = new AbortController();
    const t = build(300, 300, (i, j) => +(i === j));
    const pending = solveTriangularAsync(t, t, { signal: controller.signal });
    controller.abort('stop');
    expect(await reasonOf(pending)).to.equal('stop');
  });
});
