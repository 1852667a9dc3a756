// The properties of the rank rule, against exact arithmetic.
import { expect } from 'chai';
import { lstsq, Matrix, nullSpace, orth, qr, regress } from 'householder';
import { dense, DTYPES, eps, isComplex } from '../support/dense.mjs';
import { design, integers, kahan, range } from '../support/designs.mjs';
import { ExactProblem } from '../support/exact.mjs';
import { expectClose, expectQr } from '../support/expect.mjs';
import { LIMITED, PIVOTED, RANK_AWARE } from '../support/paths.mjs';
import { build, conditioned, randomVector } from '../support/random.mjs';
import { accumulated, ranksOf } from './ranks.mjs';

const RUNS = Number(process.env.HOUSEHOLDER_TEST_RUNS ?? 24);
const normsOf = (a) => range(a.cols, (j) => dense(a).columns([j]).norm());

function forEachDesign(check) {
  for (const dtype of DTYPES) {
    for (let seed = 0; seed < RUNS; seed++) {
      const rows = seed % 24 === 5 ? 4000 : 12 + 3 * (seed % 24);
      const { a, b } = design(rows, dtype, seed);
      check(a, b, `${dtype}, seed ${seed}`, seed);
    }
  }
}

/** Whether the columns that count are far from dependent. Two stamps a millisecond apart are not. */
const hasGap = (a, b, rank) => eps(a.dtype) > 1e-9 || lstsq(a, b, { tol: 1e-6 }).rank === rank;

/** Σ |xⱼ|·‖aⱼ‖, of which rounding leaves about ε in a residual. */
function sizeOf(a, x) {
  const { re, im } = dense(x);
  return normsOf(a).reduce((sum, norm, j) => sum + norm * Math.hypot(re[j], im[j]), 0);
}

describe('the rank rule', () => {
  it('returns a minimizer, and its true residual', () => {
    forEachDesign((a, b, name) => {
      const exact = new ExactProblem(a, b);
      const least = exact.leastResidual;
      const rounding =
        300 * eps(a.dtype) * (sizeOf(a, exact.basic) + dense(b).norm()) + 2e-8 * least;
      for (const solver of [...RANK_AWARE, ...(a.dtype === 'float64' ? [accumulated] : [])]) {
        const { x, rank, residualNorm } = solver(a, b);
        const residual = exact.residualOf(x);
        expect(rank, name).to.equal(exact.rank);
        expect(residual, name).to.be.at.most(least + rounding);
        if (residualNorm) expect(dense(residualNorm).re[0], name).to.be.closeTo(residual, rounding);
      }
    });
  });

  it('returns the least norm wherever that costs the residual nothing', () => {
    let checked = 0;
    forEachDesign((a, b, name) => {
      const exact = new ExactProblem(a, b);
      const x = exact.leastNorm;
      if (!hasGap(a, b, exact.rank) || sizeOf(a, x) > 2 * sizeOf(a, lstsq(a, b).x)) return;
      checked++;
      for (const solver of RANK_AWARE)
        expectClose(solver(a, b).x, x, eps(a.dtype) > 1e-9 ? 2e-2 : 1e-7, name);
    });
    expect(checked).to.be.above(3 * RUNS);
  });

  it('is the same in every solver where there is a gap, and keeps independent columns', () => {
    forEachDesign((a, b, name) => {
      const { rank } = new ExactProblem(a, b);
      if (!hasGap(a, b, rank)) return;
      const ranks = ranksOf(a, b);
      expect(ranks, name).to.deep.equal(ranks.map(() => rank));
      for (const options of [...PIVOTED, ...LIMITED]) {
        const f = qr(a, options);
        const kept = dense(a).columns(f.pivot.slice(0, rank)).toMatrix(a.dtype);
        expect(() => qr(kept).solve(b), name).to.not.throw();
        if (a.rows < 100) expectQr(a, f);
      }
      const norms = normsOf(a);
      const kernel = dense(nullSpace(a));
      expect(dense(a).mul(kernel).norm(), name).to.be.at.most(
        100 * eps(a.dtype) * Math.max(...norms),
      );
    });
  });

  it('is not misled by a harmless diagonal', () => {
    for (const dtype of DTYPES) {
      const a = eps(dtype) > 1e-9 ? kahan(70, 0.27, dtype) : kahan(90, 0.42, dtype);
      const [n, b] = [a.cols, Matrix.from(Array(a.cols).fill(1), { dtype })];
      expect(new Set(ranksOf(a))).to.deep.equal(new Set([n - 1]));
      for (const options of [...PIVOTED, ...LIMITED]) {
        const f = qr(a, options);
        expectQr(a, f);
        expectClose(dense(a).mul(f.solve(b)), dense(a).mul(lstsq(a, b).x), 1e5 * eps(dtype));
      }
    }
    expect(lstsq(kahan(40, 0.78), Array(40).fill(1), { tol: 1e-12 }).rank).to.equal(39);
    const f = qr(kahan(40, 0.78), { pivot: true, tol: 1e-12 });
    expect(f.rank).to.equal(39);
    expectQr(kahan(40, 0.78), f);
  });

  it('is drawn at 16ε for a small matrix, on any kernels', () => {
    // At unit column norms, the last two singular values are 20.5ε and 0.9ε.
    for (const dtype of ['float64', 'complex128']) {
      const powers = build(60, 23, (i, j) => (i / 59) ** j, dtype);
      expect(lstsq(powers, Matrix.zeros(60, 1)).rank, dtype).to.equal(22);
    }
  });

  it('never falls as columns are added, and ignores their scales, even with no gap', () => {
    for (const dtype of DTYPES) {
      const pick = integers(3);
      for (const entry of [
        (i, j) => (i / 59) ** j,
        (i, j) => 1 / (i + j + 1),
        (i, j) => Math.exp(-((i / 30 - j / 15) ** 2)),
      ]) {
        const scales = range(30, () => 2 ** (pick(60) - 30));
        let before = 0;
        for (let n = 1; n <= 30; n++) {
          const [a, scaled] = [1, 0].map((plain) =>
            build(60, n, (i, j) => entry(i, j) * (plain || scales[j]), dtype),
          );
          const b = Matrix.zeros(60, 1, { dtype });
          const { rank } = lstsq(a, b);
          expect([rank, rank - 1]).to.include(before);
          expect(
            [lstsq(scaled, b).rank, orth(a).cols, orth(scaled).cols],
            `${dtype} ${n}`,
          ).to.deep.equal([rank, rank, rank]);
          before = rank;
        }
        expect(before).to.be.within(5, 29);
      }
    }
  });

  it('counts singular values that fall away evenly', () => {
    const a = conditioned(150, 120, 1e24);
    const ranks = [lstsq(a, randomVector(150)).rank, qr(a, { pivot: true }).rank];
    expect(Math.abs(ranks[0] - ranks[1])).to.be.at.most(1);
    expect(ranks[0]).to.be.within(60, 100);
    expectQr(a, qr(a, { pivot: true }));
  });

  it('follows the error of the tall path, which hardly grows with the rows', () => {
    const m = 1_200_000;
    for (const [dtype, offset] of [
      ['float32', 2023],
      ['float64', 1e11],
    ]) {
      const a = Matrix.zeros(m, 2, { dtype });
      const y = Matrix.zeros(m, 1, { dtype }).data;
      a.data.fill(1, 0, m);
      for (let i = 0; i < m; i++) [a.data[m + i], y[i]] = [offset + (i % 2), 10 + 5 * (i % 2)];
      expect([lstsq(a, y).rank, qr(a, { pivot: true }).rank]).to.deep.equal([2, 2]);
      expectClose(regress(a.data.subarray(m), y).coefficients, [10 - 5 * offset, 5], 1e-12);
      a.data.fill(offset + 0.1, m);
      expect([
        lstsq(a, y).rank,
        qr(a, { pivot: true }).rank,
        regress(a.data.subarray(m), y).rank,
      ]).to.deep.equal([1, 1, 1]);
    }
  });

  it('sees through constant columns on every path, where sums round worst', () => {
    for (const dtype of DTYPES) {
      for (const m of [100, 1000, 4000, 12_000]) {
        const a = build(m, 4, (i, j) => [0.3, 0.7 * +(i % 3 === 0), +(i % 3 > 0), 9.1][j], dtype);
        const b = Matrix.zeros(m, 1, { dtype });
        expect([lstsq(a, b).rank, ...PIVOTED.map((options) => qr(a, options).rank)]).to.deep.equal([
          2, 2, 2, 2,
        ]);
      }
    }
  });

  it('keeps the digits of the light rows under heavy ones', () => {
    for (const dtype of DTYPES) {
      for (let seed = 0; seed < RUNS / 2; seed++) {
        const pick = integers(seed);
        const weight = 2 ** (eps(dtype) > 1e-9 ? 9 + pick(4) : 20 + pick(21));
        const [m, n] = [seed % 12 === 7 ? 9000 : 12 + pick(40), 3 + pick(4)];
        // Heavy rows that are multiples of one another are the hard case.
        const shapes = range(1 + pick(2), () => range(n, (j) => (j === 0 ? 0 : pick(5) + 1)));
        const heavy = range(shapes.length + (seed % 2) * pick(3), (i) =>
          shapes[i % shapes.length].map((x) => x * weight * 2 ** -i),
        );
        const rows = [...heavy, ...range(m, () => range(n, (j) => (j === 0 ? 1 : pick(11))))];
        const x = range(n, (j) => j + 1);
        const turn = isComplex(dtype) ? { re: 1, im: 1 } : 1;
        const problemOf = (given) =>
          [dense(given), dense(given).mul(x)].map((part) => part.scale(turn).toMatrix(dtype));
        const name = `${dtype}, seed ${seed}`;
        for (const order of [rows, rows.toReversed()])
          expectClose(lstsq(...problemOf(order)).x, x, 2000 * eps(dtype), name);
        // Without row pivots, geqp3 too leaves the square of the rounding of dependent heavy rows.
        const noise = heavy.length > shapes.length ? (30 * weight * eps(dtype)) ** 2 : 0;
        const [a, b] = problemOf(rows);
        for (const options of PIVOTED)
          expectClose(qr(a, options).solve(b), x, 2000 * eps(dtype) + noise, name);
      }
    }
  });
});
