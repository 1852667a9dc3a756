// lstsq with weights, a ridge, constraints and x ≥ 0.
import { expect } from 'chai';
import { lstsq, lstsqAsync, Matrix } from 'householder';
import { dense, DTYPES, eps } from '../support/dense.mjs';
import { design, fromColumns, integers, range } from '../support/designs.mjs';
import { ExactProblem } from '../support/exact.mjs';
import { expectClose, expectCode, expectSameBits } from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { build, lowRank, random } from '../support/random.mjs';
import { exactly } from './exactly.mjs';

describe('lstsq with options', () => {
  for (const dtype of DTYPES) {
    it(`combines weights, a ridge and constraints in ${dtype}`, () => {
      const pick = integers(2);
      for (let seed = 1; seed <= 36; seed++) {
        const [m, n] = [[20, 4], [4, 4], [2, 5]][seed % 3]; // prettier-ignore
        const [a, b] = [random(m, n, dtype, seed), random(m, 1, dtype, seed + 99)];
        const weights = range(
          m,
          () => [1, 1 + pick(9), 10 ** (12 * pick(3) - 12)][(seed >> 2) % 3],
        );
        const C = random(pick(3), n, dtype, seed + 50);
        const options = {
          weights,
          ridge: [0, 1e-3, 50][pick(3)],
          constraints: { C, d: random(C.rows, 1, dtype) },
        };
        const { x, residualNorm } = lstsq(a, b, options);
        expect(x.dtype).to.equal(dtype);
        expectClose(x, exactly(a, b, options), 2000 * eps(dtype), `seed ${seed}`);
        const rows = (y) => dense(build(m, m, (i, j) => (i === j) * Math.sqrt(weights[i]))).mul(y);
        const size = rows(b).norm() * (1 + x.norm());
        expect(residualNorm[0]).to.be.closeTo(
          rows(a.mul(x).sub(b)).norm(),
          100 * eps(dtype) * size,
        );
      }
    });
  }

  it('takes a ridge for each column, which may spare some', () => {
    const pick = integers(6);
    for (let seed = 1; seed <= 120; seed++) {
      const dtype = DTYPES[seed % 4];
      const [m, n] = [[12, 4], [3, 6], [7, 5]][seed % 3]; // prettier-ignore
      const left = build(m, 3, () => pick(7) - 3, dtype);
      const a = pick(2)
        ? random(m, n, dtype, seed)
        : left.mul(build(3, n, () => pick(3) - 1, dtype));
      const [b, C] = [random(m, 1, dtype, seed), random(pick(2), n, dtype, seed + 50)];
      const sizes = pick(2) ? [0, 0, 0.5, 30] : [1e-3, 0.5, 2, 30];
      const ridge = range(n, () => sizes[pick(4)]);
      const options = { ridge, constraints: { C, d: random(C.rows, 1, dtype) } };
      const { x, rank } = lstsq(a, b, options);
      expectClose(x, exactly(a, b, options), 2000 * eps(dtype), `seed ${seed}`);
      expect(rank).to.equal(lstsq(a, b).rank);
    }
    const [a, b] = [lowRank(9, 4, 2), random(9, 2)];
    expectSameBits(lstsq(a, b, { ridge: [3, 3, 3, 3] }).x, lstsq(a, b, { ridge: 3 }).x);
    expectSameBits(lstsq(a, b, { ridge: [0, 0, 0, 0] }).x, lstsq(a, b).x);
  });

  it('reaches the least objective with ridges far apart, on offsets and dependent columns', () => {
    const pick = integers(8);
    for (let seed = 1; seed <= 100; seed++) {
      const { a, b } = design(30, 'float64', seed);
      const ridge = range(a.cols, () => [1e-6, 1, 1e6, 0][pick(3 + (seed % 2))]);
      const plain = new ExactProblem(a, b);
      const objective = (y) =>
        Math.hypot(plain.residualOf(y), ...ridge.map((size, j) => Math.sqrt(size) * y.data[j]));
      const best = Matrix.from(exactly(a, b, { ridge }));
      // An exact x that cancels time stamps to 12 digits is out of reach of a QR's rounding.
      const terms = range(a.cols, (j) => Math.hypot(...a.column(j)) * best.data[j]);
      const slack = Math.hypot(...terms) > 1e12 * b.norm() ? 1.05 : 1.0001;
      const found = objective(lstsq(a, b, { ridge }).x);
      expect(found, `seed ${seed}`).to.be.at.most(objective(best) * slack);
    }
  });

  it('refines with weights, and takes weights of any size', () => {
    for (const dtype of ['float64', 'complex128']) {
      const [a, b] = [random(30, 3, dtype), random(30, 1, dtype)];
      for (const size of [2 ** -1000, 1, 2 ** 1000]) {
        const x = lstsq(a, b, { weights: range(30, (i) => (i % 7) * size), refine: true }).x;
        expectClose(x, exactly(a, b, { weights: range(30, (i) => i % 7) }), 3e-16);
      }
    }
  });

  it('reaches the least ridge objective on offsets, mixed units and dependent columns', () => {
    for (let seed = 1; seed <= 200; seed++) {
      const { a, b } = design(40, 'float64', seed);
      const ridge = 10 ** ((seed % 5) * 4 - 12);
      const { x, rank } = lstsq(a, b, { ridge });
      expect(rank).to.equal(lstsq(a, b).rank);
      const least = Matrix.from(exactly(a, b, { ridge }));
      const plain = new ExactProblem(a, b);
      const objective = (y) => Math.hypot(plain.residualOf(y), Math.sqrt(ridge) * y.norm());
      // Where the exact x cancels time stamps, its own rounding moves the objective this much.
      expect(objective(x), `seed ${seed}`).to.be.at.most(objective(least) * (1 + 1e-3));
    }
    const times = range(9, (i) => 1.7e12 + 36e5 * i);
    const [a, b] = [fromColumns([times, range(9, () => 1), times]), random(9, 1)];
    const [found, wanted] = [lstsq(a, b, { ridge: 1e-9 }).x.data, exactly(a, b, { ridge: 1e-9 })];
    expectClose(
      found.map((x, j) => x / wanted[j]),
      [1, 1, 1],
      1e-8,
    );
    expectClose(lstsq([[1e-200]], [1], { ridge: 1 }).x, [1e-200]);
  });

  it("agrees with LAPACK's dgglse, in any units", () => {
    for (const { a, b, C, d, x } of fixture('toolbox').gglse) {
      for (const step of [1, 1e12]) {
        const units = build(a.cols, a.cols, (i, j) => (i === j) * step ** (j - 2));
        const constraints = { C: asMatrix(C).mul(units), d };
        expectClose(units.mul(lstsq(asMatrix(a).mul(units), b, { constraints }).x), x, 1e-11);
      }
    }
  });

  it('meets a constraint between a tiny column and a huge one that repeats', () => {
    const times = range(9, (i) => 1.7e15 + 36e8 * i);
    const a = fromColumns([range(9, () => 2 ** -11), times.map((t) => 4 * t), times]);
    const { x } = lstsq(
      a,
      range(9, (i) => 5 + (i % 3)),
      { constraints: { C: [[-1, 0, 1]], d: [0] } },
    );
    expect(x[0]).to.be.closeTo(x[2], 1e-14 * Math.abs(x[2]));
  });

  it('takes constraints that repeat, and refuses those that contradict', () => {
    const solve = (C, d) => lstsq(Matrix.identity(3), [1, 2, 3], { constraints: { C, d } }).x;
    const C = [[1, 1, 0], [0, 1, 1], [1, 2, 1], [0, 0, 0]]; // prettier-ignore
    expectClose(solve(C, [0.1, 0.2, 0.3, 0]), solve(C.slice(0, 2), [0.1, 0.2]));
    expectClose(solve([], []), [1, 2, 3]);
    for (const [rows, d] of [
      [C, [1, 2, 3.001, 0]],
      [C, [1, 2, 3, 1e-30]],
      [[[1, 0, 0], [0, 1, 0], [0, 1, 0]], [1e20, 1, 2]], // prettier-ignore
    ]) {
      expectCode(() => solve(rows, d), 'ERR_INVALID_INPUT', /contradict/);
    }
  });

  it('fixes the effects of a full set of indicators by a constraint', () => {
    const a = fromColumns([range(6, () => 1), ...range(3, (j) => range(6, (i) => +(i % 3 === j)))]);
    const fit = lstsq(a, [1, 2, 6, 1, 2, 6], { constraints: { C: [[0, 1, 1, 1]], d: [0] } });
    expectClose(fit.x, [3, -2, -1, 3]);
    expect(fit.rank).to.equal(3);
  });

  it("agrees with SciPy's nnls", () => {
    for (const { a, b, x, norm } of fixture('toolbox').nnls) {
      const fit = lstsq(asMatrix(a), b, { nonNegative: true });
      expectClose(fit.x, x, 1e-11);
      expectClose(fit.residualNorm, norm);
    }
  });

  it('ends at an optimal x ≥ 0 on degenerate input', () => {
    const pick = integers(4);
    for (let seed = 1; seed <= 400; seed++) {
      const [m, n] = [1 + pick(25), 1 + pick(25)];
      const a = [
        () => build(m, n, () => pick(3) - 1),
        () => lowRank(m, n, 1 + pick(Math.min(m, n)), 'float64', seed),
        () => design(m + 12, 'float64', seed).a,
        () => build(m, n, (i, j) => Math.exp(-((i / m - j / n) ** 2) * 9)),
      ][seed % 4]();
      const b = Matrix.from(
        pick(2) ? a.mul(range(a.cols, () => pick(2))) : range(a.rows, () => pick(5) - 1),
      );
      const { x } = lstsq(a, b, { nonNegative: true });
      const slopes = a.adjoint().mul(b.sub(a.mul(x))).data;
      const norms = range(a.cols, (j) => Math.hypot(...a.column(j)));
      const size = norms.reduce((sum, norm, j) => sum + norm * x.data[j], b.norm());
      x.data.forEach((value, j) => {
        expect(value).to.be.at.least(0);
        expect(value > 0 ? Math.abs(slopes[j]) : slopes[j], `seed ${seed}`).to.be.at.most(
          1e-12 * norms[j] * size,
        );
      });
    }
  });

  it('keeps x ≥ 0 with weights and a ridge, on many columns and off the event loop', async () => {
    const [a, b] = [random(5000, 6), random(5000, 3)];
    const options = { weights: range(5000, (i) => 1 + (i % 3)), ridge: 2, nonNegative: true };
    const { x } = lstsq(a, b, options);
    const roots = (y) => build(y.rows, y.cols, (i, j) => y.get(i, j) * Math.sqrt(1 + (i % 3)));
    const whole = Matrix.vstack(roots(a), Matrix.identity(6).scale(Math.SQRT2));
    expectClose(
      x,
      lstsq(whole, Matrix.vstack(roots(b), Matrix.zeros(6, 3)), { nonNegative: true }).x,
    );
    const pending = lstsqAsync(a, b, options);
    options.weights.fill(NaN);
    expectSameBits((await pending).x, x);
  });

  it('refuses options that are wrong, or do not combine', () => {
    const constraints = { C: [[1]], d: [1] };
    for (const [options, code, pattern] of [
      [{ weights: [1, -1] }, 'ERR_INVALID_INPUT', /row 1/],
      [{ weights: [1, NaN] }, 'ERR_NOT_FINITE', /weights/],
      [{ weights: [1] }, 'ERR_DIMENSION_MISMATCH', /weights/],
      [{ ridge: -1 }, 'ERR_INVALID_INPUT', /ridge/],
      [{ ridge: 1, refine: true }, 'ERR_INVALID_INPUT', /refine/],
      [{ ridge: [-1] }, 'ERR_INVALID_INPUT', /ridge\[0\]/],
      [{ ridge: [NaN] }, 'ERR_INVALID_INPUT', /ridge\[0\]/],
      [{ ridge: [1, 1] }, 'ERR_DIMENSION_MISMATCH', /ridge/],
      [{ constraints, refine: true }, 'ERR_INVALID_INPUT', /refine/],
      [{ constraints: { C: [[1, 2]], d: [1] } }, 'ERR_DIMENSION_MISMATCH', /C must/],
      [{ constraints: { C: [[NaN]], d: [1] } }, 'ERR_NOT_FINITE', /C must/],
      [{ constraints: { C: [[1]] } }, 'ERR_INVALID_INPUT', /d must/],
    ]) {
      expectCode(() => lstsq([[1], [2]], [1, 2], options), code, pattern);
    }
    expectCode(
      () => lstsq(random(2, 1, 'complex128'), [1, 2], { nonNegative: true }),
      'ERR_INVALID_INPUT',
      /real/,
    );
  });
});
