import { expect } from 'chai';
import { Matrix } from 'householder';
import { dense, Dense, DTYPES, eps } from '../support/dense.mjs';
import { expectSameBitsOnAnyThreads, FIXTURES, otherLayouts } from '../support/elimination.mjs';
import { expectClose, expectCode, expectSameBits, expectScaled } from '../support/expect.mjs';
import { build, random } from '../support/random.mjs';

const ones = (n) => Array(n).fill(1);

describe('Matrix.diag and diagonal', () => {
  it('undo each other, in every type', () => {
    for (const dtype of DTYPES) {
      const v = random(4, 1, dtype);
      const expected = Dense.build(4, 4, (i, j) => (i === j ? v.get(i, 0) : 0)).toMatrix(dtype);
      for (const given of [v, v.transpose(), v.column(0)])
        expect(Matrix.diag(given)).to.deep.equal(expected);
      expectSameBits(expected.diagonal(), v);
    }
    expect(Matrix.diag([1, 2], { dtype: 'complex64' }).get(1, 1)).to.deep.equal({ re: 2, im: 0 });
    expect(Matrix.diag([]).shape).to.deep.equal([0, 0]);
    expectCode(() => Matrix.diag(random(2, 2)), 'ERR_DIMENSION_MISMATCH', /diagonal\(\)/);
  });

  it('count offsets as NumPy does', () => {
    const a = build(2, 4, (i, j) => 10 * i + j);
    const diagonals = [-9, -2, -1, 0, 1, 3, 4, 1e300].map((offset) => [...a.diagonal(offset)]);
    expect(diagonals).to.deep.equal([[], [], [10], [0, 11], [1, 12], [3], [], []]);
    for (const offset of [0.5, '1', null, NaN])
      expectCode(() => a.diagonal(offset), 'ERR_INVALID_INPUT');
  });
});

describe('adjointMul', () => {
  for (const dtype of DTYPES) {
    it(`multiplies ${dtype} of every shape, and gives an exactly Hermitian Aᴴ·A`, () => {
      for (const [m, p, q] of [
        [0, 2, 3],
        [3, 0, 2],
        [1, 1, 1],
        [3001, 10, 7],
        [1100, 14, 9],
        [20, 110, 3],
        [30, 101, 40],
      ]) {
        const [a, b] = [random(m, p, dtype), random(m, q, dtype)];
        const adjoint = dense(a).adjoint();
        for (const given of [b, ...(m > 0 ? otherLayouts(b) : [])]) {
          expectScaled(a.adjointMul(given), adjoint.mul(b), 1, dtype);
        }
        for (const gram of [a.adjointMul(a), a.adjointMul(Matrix.from(a))]) {
          expectScaled(gram, adjoint.mul(a), 1, dtype);
          expectSameBits(gram.adjoint(), gram);
        }
      }
    });
  }

  it('promotes types, gives a vector for a vector, and checks the rows', () => {
    const [a, b] = [random(50, 3, 'float32'), random(50, 2, 'complex128')];
    expectClose(a.adjointMul(b), dense(a).adjoint().mul(b), 1e-14);
    expect(a.adjointMul(ones(50)))
      .to.be.instanceOf(Float64Array)
      .with.length(3);
    expectCode(() => a.adjointMul(ones(3)), 'ERR_DIMENSION_MISMATCH', /50 rows/);
  });

  it('has the same bits on any threads', async () => {
    const a = random(100_000, 6);
    await expectSameBitsOnAnyThreads(() => a.adjointMul(a));
  });
});

describe("a Matrix's norms and means", () => {
  it("are NumPy's", () => {
    expect(Matrix.diag([3, 4]).norm(2)).to.equal(4);
    for (const { a, norms } of FIXTURES.square) {
      expectClose(
        ['fro', 1, 2, Infinity].map((kind) => Matrix.from(a).norm(kind)),
        norms,
        1e-14,
      );
    }
    for (const kind of [3, 'inf', '2', null, -Infinity]) {
      expectCode(() => random(2, 2).norm(kind), 'ERR_INVALID_INPUT', /'fro', 1, 2 or Infinity/);
    }
  });

  for (const dtype of DTYPES) {
    it(`are right for ${dtype} of every shape`, () => {
      for (const [m, n] of [
        [1, 1],
        [7, 3],
        [4500, 18],
        [2, 17_000],
      ]) {
        const a = random(m, n, dtype);
        const entries = dense(a);
        const sizes = Dense.build(m, n, (i, j) => Math.hypot(...Object.values(entries.get(i, j))));
        const largest = ({ re }) => re.reduce((x, y) => Math.max(x, y));
        const norms = Array.from({ length: n }, (_, j) => entries.columns([j]).norm());
        expectScaled(
          a.columnMeans(),
          entries
            .transpose()
            .mul(ones(m))
            .scale(1 / m),
          10,
          dtype,
        );
        expectScaled(a.columnNorms(), norms, 1, dtype);
        expect(a.columnNorms()).to.be.instanceOf(eps(dtype) > 1e-10 ? Float32Array : Float64Array);
        expectClose(a.norm(), entries.norm(), 1e-13);
        expectClose(a.norm(1), largest(sizes.transpose().mul(ones(m))), 1e-13);
        expectClose(a.norm(Infinity), largest(sizes.mul(ones(n))), 1e-13);
      }
    });
  }

  it('keep every digit of a mean beside an offset, and of one that cancels', () => {
    const a = build(30_000, 3, (i, j) => [1.7e12 + (i % 3) / 4, 0.1, [1e20, 3, -1e20][i % 3]][j]);
    expect([...a.columnMeans()]).to.deep.equal([1.7e12 + 0.25, 0.1, 1]);
  });

  it('neither overflow nor underflow on the way', () => {
    const huge = build(5000, 1, () => ({ re: 1.5e308, im: -1e308 }), 'complex128');
    expect(huge.columnMeans().get(0, 0)).to.deep.equal({ re: 1.5e308, im: -1e308 });
    for (const size of [1e-300, 1e300]) {
      const a = build(4900, 2, () => ({ re: 3 * size, im: 4 * size }), 'complex128');
      expectClose(a.columnNorms(), [350 * size, 350 * size]);
      const norms = ['fro', 1, 2, Infinity].map((kind) => a.norm(kind) / size);
      expectClose(norms, [350 * Math.SQRT2, 24_500, 350 * Math.SQRT2, 10]);
    }
  });

  it('pass on NaN and infinities, and take an empty matrix', () => {
    const a = Matrix.from([
      [1, Infinity, NaN],
      [1, 1, 1],
    ]);
    expect([...a.columnMeans()]).to.deep.equal([1, Infinity, NaN]);
    expect([...a.columnNorms()]).to.deep.equal([Math.SQRT2, Infinity, NaN]);
    for (const kind of ['fro', 1, 2, Infinity]) {
      const norms = [a, a.slice([], [0, 2]), Matrix.zeros(0, 3)].map((x) => x.norm(kind));
      expect(norms).to.deep.equal([NaN, Infinity, 0]);
    }
    expect([
      ...Matrix.zeros(0, 1).columnMeans(),
      ...Matrix.zeros(0, 1).columnNorms(),
    ]).to.deep.equal([NaN, 0]);
  });
});
