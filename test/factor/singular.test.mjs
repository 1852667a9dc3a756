// When a solve calls its matrix singular, and the condition number.
import { expect } from 'chai';
import { hessenberg, lq, Matrix, qr } from 'householder';
import { dense, Dense, DTYPES, eps } from '../support/dense.mjs';
import { range } from '../support/designs.mjs';
import { expectClose, expectCode } from '../support/expect.mjs';
import { build, conditioned, hermitian, random, randomVector } from '../support/random.mjs';

describe('the option tol of solve', () => {
  const nearly = [[1, 1], [1, 1 + 2 ** -50]]; // prettier-ignore

  it('replaces the threshold, and is named in the error', async () => {
    for (const f of [qr(nearly), lq(nearly), qr(nearly).adjoint(), hessenberg(nearly)]) {
      expectCode(() => f.solve([1, 0]), 'ERR_RANK_DEFICIENT', /tol: 0/);
      expect(dense(f.solve([1, 0], { tol: 0 })).norm()).to.be.above(1e14);
      expect(await f.solveAsync([1, 0], { tol: 0 })).to.deep.equal(f.solve([1, 0], { tol: 0 }));
      expectCode(() => f.solve([1, 0]), 'ERR_RANK_DEFICIENT');
    }
    const fair = conditioned(9, 9, 1e6);
    for (const f of [qr(fair), hessenberg(fair)]) {
      expect([randomVector(9)].map(f.solve, f)).to.have.length(1);
      expectCode(() => f.solve(randomVector(9), { tol: 1e-3 }), 'ERR_RANK_DEFICIENT');
    }
  });

  it('still refuses an exact zero and an overflow, and has no meaning after pivoting', () => {
    for (const factor of [qr, lq, hessenberg]) {
      expectCode(() => factor(Matrix.zeros(2, 2)).solve([1, 0], { tol: 0 }), 'ERR_RANK_DEFICIENT');
      expectCode(() => factor([[1e-300]]).solve([1e300], { tol: 0 }), 'ERR_NOT_FINITE');
    }
    expectCode(
      () => qr(nearly, { pivot: true }).solve([1, 0], { tol: 0 }),
      'ERR_INVALID_INPUT',
      /Give it to qr/,
    );
  });

  it('allows inverse iteration', () => {
    const [x, y] = hessenberg([[2, 1], [1, 2]]).shift(-3 - 1e-15).solve([1, 0], { tol: 0 }); // prettier-ignore
    expectClose(x / y, 1);
  });
});

describe('a Hessenberg form whose entries differ in size', () => {
  /** The Butterworth polynomial of that order and corner, after its leading 1. */
  function butterworth(n, corner) {
    let coefficient = 1;
    const angle = Math.PI / (2 * n);
    return range(
      n,
      (k) => (coefficient *= (corner * Math.cos(k * angle)) / Math.sin((k + 1) * angle)),
    );
  }

  it("gives a filter's response from either companion matrix, or its adjoint", () => {
    for (const [n, corner] of [
      [4, 1e4],
      [8, 1e6],
      [5, 1e-5],
    ]) {
      const a = butterworth(n, corner);
      const byRow = build(n, n, (i, j) => (i === 0 ? -a[j] : +(i === j + 1)));
      const byColumn = build(n, n, (i, j) => (j === n - 1 ? -a[n - 1 - i] : +(i === j + 1)));
      for (const companion of [byRow, byColumn]) {
        const f = hessenberg(companion).shift({ re: 0, im: -corner });
        const unit = (at) => range(n, (i) => +(i === at));
        for (const { re, im } of [
          f.solve(unit(0)).get(n - 1, 0),
          f
            .adjoint()
            .solve(unit(n - 1))
            .get(0, 0),
        ])
          expectClose(a[n - 1] * Math.hypot(re, im), Math.SQRT1_2, 1e-11);
      }
    }
  });

  it('solves with a small column that no reflector has mixed, and refuses one that was', () => {
    expect([...hessenberg([[1, 0], [0, 1e-16]]).solve([1, 1])]).to.deep.equal([1, 1e16]); // prettier-ignore
    const a = random(6, 6);
    const blocks = build(6, 6, (i, j) => (i < 3 === j < 3 ? a.get(i, j) * (i < 3 ? 1 : 1e-20) : 0));
    expectClose(hessenberg(blocks).solve(randomVector(6)), qr(blocks).solve(randomVector(6)));
    const mixed = build(6, 6, (i, j) => a.get(i, j) * (j === 3 ? 1e-20 : 1));
    expectCode(() => hessenberg(mixed).solve(randomVector(6)), 'ERR_RANK_DEFICIENT');
  });
});

describe('rcond', () => {
  const oneNorm = (a) =>
    Math.max(
      ...range(a.cols, (j) =>
        range(a.rows).reduce((sum, i) => sum + Math.hypot(a.get(i, j).re, a.get(i, j).im), 0),
      ),
    );
  function expectEstimate(found, square) {
    const wide = dense(square).toMatrix('complex128');
    const inverse = qr(wide).solve(Dense.identity(wide.rows).toMatrix('float64'));
    expect(found * oneNorm(dense(wide)) * oneNorm(dense(inverse))).to.be.within(0.95, 3);
  }

  for (const dtype of DTYPES) {
    it(`is near the true value in ${dtype}`, () => {
      for (const [m, n] of [
        [1, 1],
        [30, 30],
        [50, 17],
        [17, 50],
      ]) {
        const a = conditioned(m, n, eps(dtype) > 1e-9 ? 1e3 : 1e8, dtype);
        const k = Math.min(m, n);
        const [f, g] = [qr(a, { pivot: m < n }), lq(a.adjoint())];
        expectEstimate(f.rcond(), dense(f.R).resize(k, k));
        expectEstimate(f.adjoint().rcond(), dense(f.R).resize(k, k).adjoint());
        if (m >= n) expectEstimate(g.rcond(), g.L);
      }
      for (const base of [
        hessenberg(random(25, 25, dtype)),
        hessenberg(hermitian(25, dtype), { hermitian: true }),
      ]) {
        for (const f of [base, base.shift({ re: 1, im: 0.5 })]) {
          expectEstimate(f.rcond(), f.H);
          expectEstimate(f.adjoint().rcond(), f.H.adjoint());
        }
      }
    });
  }

  it('is 0 when singular, 1 when empty, and the same at any scale', () => {
    for (const factor of [qr, lq, hessenberg]) {
      expect([factor(Matrix.zeros(3, 3)).rcond(), factor([]).rcond()]).to.deep.equal([0, 1]);
      for (const s of [1e300, 1e-300]) expectClose(factor([[s, 0], [0, s / 1e4]]).rcond(), 1e-4); // prettier-ignore
    }
  });
});
