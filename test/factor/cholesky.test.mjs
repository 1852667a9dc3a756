import { expect } from 'chai';
import { Cholesky, cholesky, choleskyAsync, Matrix } from 'householder';
import { dense, DTYPES } from '../support/dense.mjs';
import {
  expectSameBitsOnAnyThreads,
  FIXTURES,
  inUnits,
  otherLayouts,
  positiveDefinite,
  reciprocals,
} from '../support/elimination.mjs';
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
import { build, random } from '../support/random.mjs';

describe('cholesky', () => {
  for (const method of METHODS) {
    it(`gives SciPy's factor, by the method ${method}`, () => {
      for (const { a, L, rcond } of FIXTURES.cholesky) {
        const f = cholesky(a, { method });
        expect(f.engine).to.equal(method === 'lapack' ? 'lapack' : 'builtin');
        expectClose(f.L, L, 1e-14);
        expect(f.rcond() / rcond).to.be.within(0.999, 3);
      }
    });

    for (const dtype of DTYPES) {
      it(`factors ${dtype} of every size, by the method ${method}`, () => {
        for (const n of [0, 1, 2, 8, 9, 48, 49, 97, 211]) {
          const [a, x] = [positiveDefinite(n, dtype), random(n, 2, dtype)];
          const { L } = cholesky(a, { method });
          expect([L.shape, L.dtype]).to.deep.equal([[n, n], dtype]);
          expectUpper(L.transpose());
          const { re, im } = dense(L.diagonal());
          expect(re.every((entry, j) => entry > 0 && im[j] === 0)).to.equal(true);
          expectScaled(dense(L).mul(dense(L).adjoint().mul(x)), dense(a).mul(x), 1, dtype);
        }
      });
    }

    it(`names the column where A stops being positive definite, by the method ${method}`, () => {
      for (const dtype of ['float64', 'complex64']) {
        for (const j of [0, 5, 47, 48, 100, 149]) {
          const a = positiveDefinite(150, dtype).set(j, j, 0);
          const pattern = new RegExp(`column ${j} `);
          expectCode(() => cholesky(a, { method }), 'ERR_NOT_POSITIVE_DEFINITE', pattern);
        }
      }
      const overflowing = [
        [1e-300, 0, 1e300],
        [0, 1, 0],
        [1e300, 0, 1],
      ];
      expectCode(() => cholesky(overflowing, { method }), 'ERR_NOT_POSITIVE_DEFINITE', /column 2/);
    });
  }

  for (const dtype of DTYPES) {
    it(`has what every factorization has, in ${dtype}`, async () => {
      const [a, b] = [positiveDefinite(20, dtype), random(20, 6, dtype)];
      const f = cholesky(a);
      expect(f).to.be.instanceOf(Cholesky);
      expect([...f]).to.have.ordered.members([f.L]);
      expectScaled(f.det(), dense(a).det(), 20, dtype);
      expectScaled(f.logAbsDet().log, Math.log(dense(a).det().re), 1, dtype);
      for (const [g, matrix] of [
        [f, a],
        [f.adjoint(), a],
        [f.transpose(), a.transpose()],
      ]) {
        expectScaled(g.toMatrix(), matrix, 1, dtype);
        expectScaled(dense(matrix).mul(g.solve(b)), b, 1, dtype);
        expectSameBits(await g.solveAsync(b), g.solve(b));
      }
      const wide = random(20, 1, 'complex128');
      expectScaled(dense(a).mul(f.solve(wide)), wide, 1, dtype);
      f.dispose();
      expectCode(() => f.rcond(), 'ERR_DISPOSED');
    });
  }

  it('loses nothing to mixed units, or at the ends of the range', () => {
    const [a, x] = [positiveDefinite(60), random(60, 1)];
    const mixed = Array.from({ length: 60 }, (_, i) => 10 ** (140 * Math.sin(i * i)));
    for (const units of [mixed, Array(60).fill(1e153), Array(60).fill(1e-153)]) {
      const f = cholesky(inUnits(a, units, units).toMatrix('float64'));
      expectClose(inUnits(f.L, reciprocals(units)), cholesky(a).L, 1e-14);
      const solution = f.solve(inUnits(a.mul(x), units).toMatrix('float64'));
      expectClose(inUnits(solution, units), x, 1e-14);
      if (units !== mixed) expectClose(f.rcond(), cholesky(a).rcond(), 1e-6);
    }
  });

  it('refuses to solve with a matrix that is definite only by rounding', () => {
    const f = cholesky([
      [1, 1],
      [1, 1 + 2 ** -52],
    ]);
    expectCode(() => f.solve([0, 1]), 'ERR_RANK_DEFICIENT', /lstsq/);
    expectClose(f.solve([0, 1], { tol: 0 }), [-(2 ** 52), 2 ** 52]);
  });

  it('accepts asymmetry that is rounding error, and no other', async () => {
    const changed = (a, i, j, factor) => Matrix.from(a).set(i, j, a.get(i, j) * factor);
    const units = Array.from({ length: 200 }, (_, i) => (i === 7 ? 1e20 : 1));
    const plain = positiveDefinite(200);
    for (const a of [plain, inUnits(plain, units, units).toMatrix('float64')]) {
      for (const [i, j] of [
        [3, 1],
        [198, 2],
        [199, 195],
        [150, 7],
      ]) {
        expect(cholesky(changed(a, j, i, 1 + 4e-16)).shape).to.deep.equal([200, 200]);
        const pattern = new RegExp(`cholesky expects A .* \\(${i}, ${j}\\)`);
        expectCode(() => cholesky(changed(a, j, i, 1 + 1e-6)), 'ERR_INVALID_INPUT', pattern);
        await expectRejection(choleskyAsync(changed(a, i, j, 0)), 'ERR_INVALID_INPUT', pattern);
      }
    }
    const symmetric = build(2, 2, (i, j) => (i === j ? 2 : { re: 0, im: 1 }), 'complex128');
    expectCode(() => cholesky(symmetric), 'ERR_INVALID_INPUT', /adjoint/);
    expectCode(() => cholesky([[{ re: 1, im: 1e-3 }]]), 'ERR_INVALID_INPUT', /\(0, 0\)/);
  });

  it('has the same bits in any layout, on any threads, and in its twin', async () => {
    const [a, x] = [positiveDefinite(1301), random(1301, 1)];
    await expectSameBitsOnAnyThreads(() => cholesky(a, { method: 'auto' }).L);
    expectClose(cholesky(a).solve(a.mul(x)), x, 1e-14);

    const small = positiveDefinite(200, 'complex128');
    for (const layout of otherLayouts(small)) {
      const pending = choleskyAsync(layout);
      expectSameBits(cholesky(layout).L, cholesky(small).L);
      layout.data.fill(0);
      expectSameBits((await pending).L, cholesky(small).L);
    }
  });

  it('refuses bad input, and can be aborted', async () => {
    expectCode(() => cholesky(random(3, 2)), 'ERR_DIMENSION_MISMATCH', /square/);
    const dirty = positiveDefinite(200).set(1, 199, NaN);
    expectCode(() => cholesky(dirty), 'ERR_NOT_FINITE', /NaN at row 1, column 199/);
    expectCode(() => cholesky([[1]], { lower: true }), 'ERR_INVALID_INPUT');
    if (!HAS_LAPACK) expectCode(() => cholesky([[1]], { method: 'lapack' }), 'ERR_BACKEND');

    const controller = new AbortController();
    const pending = choleskyAsync(Matrix.identity(300), { signal: controller.signal });
    controller.abort('stop');
    expect(await reasonOf(pending)).to.equal('stop');
  });
});
