import { expect } from 'chai';
import { LU, lu, luAsync, Matrix } from 'householder';
import { dense, Dense, DTYPES, isComplex } from '../support/dense.mjs';
import { expectSameBitsOnAnyThreads, FIXTURES, otherLayouts } from '../support/elimination.mjs';
import {
  expectClose,
  expectCode,
  expectRejection,
  expectSameBits,
  expectScaled,
  expectUpper,
  reasonOf,
} from '../support/expect.mjs';
import { HAS_LAPACK, METHODS } from '../support/methods.mjs';
import { build, lowRank, random } from '../support/random.mjs';

/** The product is checked on a few vectors, which costs far less than forming it. */
function expectLu(a, { L, U, pivot }) {
  const k = Math.min(a.rows, a.cols);
  expect([L.shape, U.shape, L.dtype, U.dtype]).to.deep.equal([
    [a.rows, k],
    [k, a.cols],
    a.dtype,
    a.dtype,
  ]);
  expect(pivot.toSorted((x, y) => x - y)).to.deep.equal([...Array(a.rows).keys()]);
  expectUpper(U);
  expectUpper(L.transpose());
  expectClose(L.diagonal(), Array(k).fill(1), 0);
  expect(L.data.every((x) => Math.abs(x) <= (isComplex(a.dtype) ? 1.42 : 1))).to.equal(true);
  const x = random(a.cols, 2, a.dtype);
  const expected = dense(a).mul(x).transpose().columns(pivot).transpose();
  expectScaled(dense(L).mul(dense(U).mul(x)), expected, Math.sqrt(k), a.dtype, 'A − LU');
}

describe('lu', () => {
  for (const method of METHODS) {
    it(`gives SciPy's factors and pivots, by the method ${method}`, () => {
      for (const { a, L, U, pivot } of FIXTURES.lu) {
        const f = lu(a, { method });
        expect(f.engine).to.equal(method === 'lapack' ? 'lapack' : 'builtin');
        expect(f.pivot).to.deep.equal(pivot);
        expectClose(f.L, L, 1e-14);
        expectClose(f.U, U, 1e-14);
      }
    });

    for (const dtype of DTYPES) {
      it(`factors ${dtype} of every shape, by the method ${method}`, () => {
        // prettier-ignore
        const shapes = [[0, 0], [0, 3], [3, 0], [1, 1], [1, 5], [5, 1], [16, 16], [17, 40], [300, 33], [129, 129], [150, 290], [290, 150]];
        for (const [m, n] of shapes) {
          const a = random(m, n, dtype);
          expectLu(a, lu(a, { method }));
        }
        for (const a of [Matrix.zeros(20, 20, { dtype }), lowRank(40, 30, 5, dtype)]) {
          expectLu(a, lu(a, { method }));
        }
      });
    }
  }

  for (const dtype of DTYPES) {
    it(`has what every factorization has, in ${dtype}`, async () => {
      const [a, b] = [random(30, 30, dtype), random(30, 6, dtype)];
      const f = lu(a);
      const [L, U, pivot] = f;
      expect(f).to.be.instanceOf(LU);
      expect([L, U, pivot]).to.have.ordered.members([f.L, f.U, f.pivot]);
      expect(String(f)).to.match(new RegExp(`^LU of 30×30 ${dtype}, engine`));
      expectScaled(f.det(), dense(a).det(), 100, dtype);
      for (const [g, matrix] of [
        [f, a],
        [f.adjoint(), a.adjoint()],
        [f.transpose(), a.transpose()],
      ]) {
        expectScaled(g.toMatrix(), matrix, 3, dtype);
        expectScaled(dense(matrix).mul(g.solve(b)), b, 30, dtype);
        expectSameBits(await g.solveAsync(b), g.solve(b));
      }
      const wide = random(30, 1, 'complex128');
      expectScaled(dense(a).mul(f.solve(wide)), wide, 30, dtype);
      f.dispose();
      expectCode(() => f.solve(b), 'ERR_DISPOSED');
      expectCode(() => f.L, 'ERR_DISPOSED');
    });
  }

  it('estimates the condition number of A itself, in the 1-norm', () => {
    for (const { a, rcond } of FIXTURES.square) {
      expect(lu(a).rcond() / rcond).to.be.within(0.999, 3);
    }
    expectClose(lu(Matrix.diag([1e-100, 1, 1e100])).rcond(), 1e-200);
    const lopsided = build(30, 30, (i, j) => +(i === j || i === 0));
    expectClose([lu(lopsided).rcond(), lu(lopsided).adjoint().rcond()], [1 / 4, 1 / 900]);
    expect(lu(Matrix.zeros(3, 3)).rcond()).to.equal(0);
  });

  it('gives the logarithm of a determinant that overflows', () => {
    const f = lu(Matrix.diag([1e300, -1e300, 1e-10]));
    expect(f.det()).to.equal(-Infinity);
    expectClose([f.logAbsDet().log, f.logAbsDet().sign], [590 * Math.LN10, -1]);
  });

  it('refuses to solve with a singular matrix, unless tol allows it', () => {
    const f = lu([
      [1, 1],
      [1, 1 + 2 ** -52],
    ]);
    expectCode(() => f.solve([0, 1]), 'ERR_RANK_DEFICIENT', /lstsq.*tol: 0/);
    expectClose(f.solve([0, 1], { tol: 0 }), [-(2 ** 52), 2 ** 52]);
    expectCode(() => lu(random(9, 9)).solve(random(9, 1), { tol: 0.5 }), 'ERR_RANK_DEFICIENT');
    expectCode(() => lu([[0]]).solve([1], { tol: 0 }), 'ERR_RANK_DEFICIENT');
  });

  it('has the same bits in any layout, on any threads, and in its twin', async () => {
    const a = random(1300, 1250, 'float32');
    await expectSameBitsOnAnyThreads(() => lu(a, { method: 'auto' }).U);
    const x = random(1250, 1);
    const { L, U, pivot } = lu(a);
    const product = a.mul(x).data;
    expectScaled(
      L.mul(U.mul(x)),
      pivot.map((i) => product[i]),
      40,
      'float32',
    );

    const small = random(140, 131, 'complex128');
    for (const layout of otherLayouts(small)) {
      const pending = luAsync(layout);
      expectSameBits(lu(layout).L, lu(small).L);
      layout.data.fill(0);
      expectSameBits((await pending).L, lu(small).L);
    }
  });

  it('refuses bad input, and can be aborted', async () => {
    const tall = lu(random(4, 3));
    expectCode(() => tall.solve([1, 2, 3, 4]), 'ERR_DIMENSION_MISMATCH', /square.*lstsq/);
    for (const call of ['det', 'rcond']) expectCode(() => tall[call](), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => lu([[1, NaN]]), 'ERR_NOT_FINITE', /NaN at row 0, column 1/);
    expectCode(
      () =>
        lu([
          [1e308, 1e308],
          [-1e308, 1e308],
        ]),
      'ERR_NOT_FINITE',
      /overflows/,
    );
    expectCode(() => lu([[1]], { pivot: false }), 'ERR_INVALID_INPUT');
    expectCode(() => lu([1, 2]), 'ERR_INVALID_INPUT');
    if (!HAS_LAPACK) expectCode(() => lu([[1]], { method: 'lapack' }), 'ERR_BACKEND');
    await expectRejection(luAsync([[Infinity]]), 'ERR_NOT_FINITE');

    const controller = new AbortController();
    const pending = luAsync(Dense.identity(300).toMatrix('float64'), { signal: controller.signal });
    controller.abort('stop');
    expect(await reasonOf(pending)).to.equal('stop');
  });
});
