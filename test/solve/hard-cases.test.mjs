import { expect } from 'chai';
import { lstsq, Matrix, nullSpace, qr, regress } from 'householder';
import { dense, Dense, DTYPES, eps } from '../support/dense.mjs';
import { fromColumns, kahan, range } from '../support/designs.mjs';
import { ExactProblem } from '../support/exact.mjs';
import { expectClose, expectCode } from '../support/expect.mjs';
import { PIVOTED, RANK_AWARE } from '../support/paths.mjs';
import { build } from '../support/random.mjs';
import { accumulated, ranksOf } from './ranks.mjs';

describe('hard cases of rank', () => {
  it('solves time stamps in milliseconds, with a start, an end and a duration', () => {
    const [start, length] = [
      range(20, (i) => 1.7e12 + 36e5 * i),
      range(20, (i) => 36e5 * ((7 * i) % 5)),
    ];
    const a = fromColumns([start.map(() => 1), start, start.map((s, i) => s + length[i]), length]);
    const b = range(20, (i) => 5 + i + (i % 3));
    const expected = [-472937.485157, 1.73964517953e-7, 1.04237348035e-7, -6.9727169918e-8];
    for (const solver of [...RANK_AWARE, accumulated]) {
      const { x, rank, residualNorm = 3.510480492 } = solver(a, b);
      expect(rank).to.equal(3);
      expected.forEach((value, j) => expectClose(x[j], value, 2e-9));
      expectClose(residualNorm, 3.510480492, 1e-9);
    }
    const kernel = nullSpace(a).data;
    expectClose(
      kernel.map((entry) => entry / kernel[1]),
      [0, 1, -1, 1],
      1e-9,
    );
    const exact = new ExactProblem(a, b).leastNorm;
    exact.forEach((value, j) => expectClose(lstsq(a, b, { refine: true }).x[j], value, 1e-14));
  });

  it('prefers the residual where the least norm would cancel large columns', () => {
    const start = range(20, (i) => 1.7e12 + 36e5 * i);
    const a = fromColumns([start.map(() => 1), start, start.map((s) => s + 1000)]);
    const b = range(20, (i) => 5 + i + (i % 3));
    const exact = new ExactProblem(a, b);
    expect(exact.residualOf(exact.leastNorm)).to.be.above(exact.leastResidual * (1 + 1e-6));
    for (const solver of RANK_AWARE)
      expectClose(exact.residualOf(solver(a, b).x), exact.leastResidual, 1e-10);
  });

  it("finds the rank of Kahan's matrix", () => {
    const [a, b] = [kahan(40, 0.78), Array(40).fill(1)];
    const exact = new ExactProblem(a, b);
    for (const solver of RANK_AWARE) {
      const { x, rank, residualNorm } = solver(a, b);
      expect(rank).to.equal(39);
      expect(exact.residualOf(x)).to.be.closeTo(1.44, 0.01);
      if (residualNorm) expectClose(residualNorm, exact.residualOf(x), 1e-6);
    }
    expect(nullSpace(a).cols).to.equal(1);
    expect(dense(a).mul(nullSpace(a)).norm()).to.be.below(1e-14);
  });

  it('solves under heavy rows', () => {
    const w = 1e12;
    const small = Matrix.from([[0, w, w], [1, 1, 0], [1, 0, 2], [1, 2, 3]]); // prettier-ignore
    const tall = build(20_000, 3, (i, j) => (i < 4 ? [0, w * (i + 1), 0] : [1, i % 7, i % 11])[j]);
    for (const [a, tolerance] of [
      [small, 1e-13],
      [tall, 1e-12],
    ]) {
      for (const solver of RANK_AWARE)
        expectClose(solver(a, a.mul([1, 2, 3])).x, [1, 2, 3], tolerance);
    }
  });

  it('refines a wide problem to its exact least norm', () => {
    const hilbert = build(8, 12, (i, j) => 1 / (i + j + 1));
    const b = Array(8).fill(1);
    expectClose(lstsq(hilbert, b, { refine: true }).x[0], -2.546001005919038, 1e-15);
    const turned = Dense.build(8, 12, (i, j) => ({
      re: hilbert.get(i, j),
      im: j % 2 ? hilbert.get(i, j) : 0,
    })).toMatrix('complex128');
    expectClose(lstsq(turned, b, { refine: true }).x, new ExactProblem(turned, b).leastNorm, 1e-15);
  });

  it('keeps a float32 column that varies by one in 100,000', () => {
    const x = Float32Array.from(range(1000, (i) => 100_000 + (i % 2)));
    expectClose(
      regress(
        x,
        x.map((value) => value - 100_000),
      ).coefficients,
      [-100_000, 1],
    );
  });

  it('sees a small column behind the rounding of large ones', () => {
    const a = Matrix.from(
      [1, 2, 3, 5, 7].map((x, i) => [1e8 * x, 3e8 * x, 1 - (i % 2)]),
      { dtype: 'float32' },
    );
    expect(new Set(ranksOf(a))).to.deep.equal(new Set([2]));
    for (const options of PIVOTED) expect(qr(a, options).pivot.slice(0, 2)).to.include(2);
  });

  it('solves at the very ends of the range', () => {
    const rows = [[1, 2], [3, 4], [5, 5]]; // prettier-ignore
    for (const dtype of DTYPES) {
      for (const s of eps(dtype) > 1e-9 ? [2 ** -140, 2 ** 125] : [2 ** -1064, 3e307]) {
        const scaled = (x) => dense(x).scale(s).toMatrix(dtype);
        for (const refine of [false, true]) {
          expectClose(
            lstsq(scaled(rows), scaled([-1, -1, 0]), { refine }).x,
            [1, -1],
            100 * eps(dtype),
          );
          expectClose(
            lstsq(scaled([[3, 4, 5]]), scaled([5]), { refine }).x,
            [0.3, 0.4, 0.5],
            10 * eps(dtype),
          );
          expectClose(lstsq(scaled([[1, 2], [2, 4]]), scaled([1, 2]), { refine }).x, [0.2, 0.4], 10 * eps(dtype)); // prettier-ignore
        }
      }
    }
    const { x } = lstsq([[1.5e308, 0], [1.5e308, 0], [0, 2 ** -1070]], [3e300, 3e300, 2 ** -1069]); // prettier-ignore
    expectClose(x[0], 2e-8);
    expectCode(() => lstsq([[2 ** -1070], [2 ** -1070]], [1, 1]), 'ERR_NOT_FINITE', /overflows/);
  });
});
