import { expect } from 'chai';
import { hessenberg, Matrix } from 'householder';
import { dense, Dense, DTYPES, eps, isComplex } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectOrthonormal,
  expectScaled,
  expectUpper,
} from '../support/expect.mjs';
import { build, conditioned, hermitian, random, randomVector } from '../support/random.mjs';

function expectSimilar(a, f) {
  const [Q, H] = f;
  const q = Q.toMatrix();
  expectUpper(H, 1);
  expectOrthonormal(q);
  expectScaled(dense(q).mul(H), dense(a).mul(q), a.rows, a.dtype, 'AQ − QH');
  expectScaled(f.toMatrix(), a, a.rows, a.dtype);
}

describe('hessenberg', () => {
  for (const dtype of DTYPES) {
    it(`has small residuals in ${dtype}`, () => {
      for (const n of [0, 1, 2, 3, 16, 17, 18, 63, 64, 65, 130]) {
        const a = random(n, n, dtype);
        for (const method of ['auto', 'gehrd']) expectSimilar(a, hessenberg(a, { method }));
        if (n < 20)
          expectClose(hessenberg(a).H, hessenberg(a, { method: 'gehrd' }).H, 3e3 * eps(dtype));
      }
    });

    it(`gives a real symmetric tridiagonal H for a Hermitian ${dtype} matrix`, () => {
      for (const n of [0, 1, 2, 7, 63, 100]) {
        const a = hermitian(n, dtype);
        const f = hessenberg(a, { hermitian: true });
        expectSimilar(a, f);
        expect(isComplex(f.H.dtype)).to.equal(false);
        expect(f.H.transpose().data).to.deep.equal(f.H.data);
        if (n < 10) expectClose(f.H, hessenberg(a).H, 300 * eps(dtype));
      }
    });

    it(`solves and has determinants at real and complex shifts in ${dtype}`, () => {
      for (const [a, options] of [
        [random(1, 1, dtype)],
        [random(37, 37, dtype)],
        [hermitian(18, dtype), { hermitian: true }],
      ]) {
        const n = a.rows;
        const base = hessenberg(a, options);
        for (const mu of [0, 2.5, { re: -0.5, im: 1.25 }, { re: 1, im: 0 }]) {
          const f = base.shift(mu);
          const shifted = dense(a).plus(Dense.identity(n).scale(mu));
          expect(isComplex(f.dtype)).to.equal(isComplex(dtype) || typeof mu !== 'number');
          expect(f.Q).to.equal(base.Q);
          expectScaled(f.toMatrix(), shifted, n, dtype);
          expectScaled(f.H, dense(base.H).plus(Dense.identity(n).scale(mu)), 1, dtype);
          expectClose(f.det(), shifted.det(), 3e3 * eps(dtype));
          expectClose(f.adjoint().det(), shifted.adjoint().det(), 3e3 * eps(dtype));
          for (const [g, matrix] of [
            [f, shifted],
            [f.adjoint(), shifted.adjoint()],
            [f.transpose(), shifted.transpose()],
          ]) {
            for (const b of [randomVector(n), random(n, 3, 'complex64')]) {
              const x = g.solve(b);
              const error = matrix.mul(x).minus(b).norm();
              expect(error).to.be.at.most(30 * eps(dtype) * matrix.norm() * dense(x).norm());
            }
          }
        }
      }
    });
  }

  it('has small residuals with the widest panels, at the ends of the range, and when ill-conditioned', () => {
    const scaled = [1e300, 1e-300].flatMap((s) =>
      [20, 70].map((n) => dense(random(n, n)).scale(s).toMatrix('float64')),
    );
    for (const a of [
      random(401, 401),
      conditioned(80, 80, 1e16),
      Matrix.zeros(70, 70),
      ...scaled,
    ]) {
      expectSimilar(a, hessenberg(a));
    }
    for (const a of scaled) {
      const x = randomVector(a.rows);
      expectClose(hessenberg(a).solve(dense(a).mul(x).re), x, 1e-10);
    }
  });

  it('gives a tridiagonal H on both sides of the switch from sytrd', () => {
    for (const n of [599, 600]) {
      const a = hermitian(n);
      const f = hessenberg(a, { hermitian: true });
      expectUpper(f.H.transpose(), 1);
      expectScaled(f.toMatrix(), a, 20, 'float64');
    }
  });

  it('adds shifts up, and leaves the original as it was', () => {
    const f = hessenberg([
      [1, 2],
      [3, 4],
    ]);
    expectClose(f.shift(1).shift(2).det(), 22);
    expectClose(f.det(), -2);
    expectClose(f.shift(3).logAbsDet().log, Math.log(22));
  });

  it('is stable where elimination without exchanges would divide by zero', () => {
    const cycle = build(6, 6, (i, j) => +(i === (j + 1) % 6));
    expectClose(hessenberg(cycle).solve([1, 2, 3, 4, 5, 6]), [2, 3, 4, 5, 6, 1]);
  });

  it('refuses a shift onto an eigenvalue, but solves close to one', () => {
    const n = 40;
    const f = hessenberg(build(n, n, (i, j) => (i === j ? 2 : -(Math.abs(i - j) === 1))));
    const eigenvalue = 2 - 2 * Math.cos((3 * Math.PI) / (n + 1));
    expectCode(() => f.shift(-eigenvalue).solve(randomVector(n)), 'ERR_RANK_DEFICIENT');
    expect(dense(f.shift(1e-10 - eigenvalue).solve(randomVector(n))).norm()).to.be.above(1e7);
    expectCode(() => hessenberg(Matrix.zeros(3, 3)).solve([1, 2, 3]), 'ERR_RANK_DEFICIENT');
  });

  it('refuses what is not square, not Hermitian as promised, or not a finite shift', () => {
    expectCode(() => hessenberg(random(3, 2)), 'ERR_DIMENSION_MISMATCH', /3×2/);
    const a = random(4, 4);
    expectCode(
      () => hessenberg(a, { hermitian: true, overwrite: true }),
      'ERR_INVALID_INPUT',
      /\(1, 0\)/,
    );
    expect(a.data.length).to.equal(16);
    expectCode(() => hessenberg(a).shift(NaN), 'ERR_NOT_FINITE');
    expectCode(() => hessenberg(a).shift('1'), 'ERR_INVALID_INPUT');
  });
});
