// lstsq with bounds and inequalities.
import { expect } from 'chai';
import { lstsq, lstsqAsync, Matrix } from 'householder';
import { design, integers, range } from '../support/designs.mjs';
import { expectClose, expectCode, expectSameBits, reasonOf } from '../support/expect.mjs';
import { fixture } from '../support/fixtures.mjs';
import { build, generator, random } from '../support/random.mjs';
import { boundedProblem, inUnits, optimalityError, solveBounded } from './optimality.mjs';

const rowsOf = (a) => range(a.rows, (i) => range(a.cols, (j) => a.get(i, j)));
const boundsOf = ({ lower, upper }) => ({
  lower: lower.map((x) => x ?? -Infinity),
  upper: upper.map((x) => x ?? Infinity),
});
/** G for x₀ ≤ x₁ ≤ … */
const rising = (n) => build(n - 1, n, (i, j) => (j === i + 1) - (j === i));
const nearest = (b, options) => [...lstsq(Matrix.identity(b.length), b, options).x];

function expectOptimal(problem, x, seed, tolerance = 1e-10) {
  expect(optimalityError(problem, x, tolerance), `seed ${seed}`).to.be.at.most(tolerance);
}

function unlimited(a, b) {
  const all = (value) => range(a.cols, () => value);
  const none = { G: [], h: [], C: [], d: [] };
  return { A: rowsOf(a), b: [...b.data], lower: all(-Infinity), upper: all(Infinity), ...none };
}

describe('lstsq with bounds and inequalities', () => {
  it("agrees with SciPy's lsq_linear, SLSQP and isotonic_regression", () => {
    const { bounds, inequalities, isotonic } = fixture('bounds');
    for (const problem of bounds) {
      const { x, route } = lstsq(problem.A, problem.b, { bounds: boundsOf(problem) });
      expectClose(x, problem.x, 1e-11);
      expect(route).to.equal('active-set');
    }
    for (const { A, b, G, h, C, x, ...box } of inequalities) {
      const options = { bounds: boundsOf(box), inequalities: { G, h }, constraints: { C, d: [0] } };
      expectClose(lstsq(A, b, options).x, x, 1e-6);
    }
    const { b, weights, x } = isotonic;
    const ordered = { G: rising(b.length), h: new Float64Array(b.length - 1) };
    expectClose(nearest(b, { weights, inequalities: ordered }), x);
  });

  it('is optimal with dependent columns, repeated rows and many limits through one point', () => {
    for (let seed = 1; seed <= 320; seed++) {
      const problem = boundedProblem(seed, seed % 40 ? 9 : 30);
      expectOptimal(problem, solveBounded(problem).x, seed);
    }
  });

  it('is optimal in single precision', () => {
    for (let seed = 1; seed <= 60; seed++) {
      const problem = boundedProblem(seed);
      problem.lower = problem.lower.map((bound) => bound - 1e-6);
      const { x } = solveBounded(problem, 'float32');
      expect(x).to.be.instanceOf(Float32Array);
      expectOptimal(problem, x, seed, 1e-4);
    }
  });

  it("is optimal where A's columns have other sizes than G's", () => {
    for (let seed = 1; seed <= 100; seed++) {
      const [problem, next] = [boundedProblem(seed), generator(seed)];
      const units = problem.lower.map(() => 10 ** (5 * next()));
      problem.A = problem.A.map((row) => row.map((entry, j) => entry * units[j]));
      expectOptimal(problem, solveBounded(problem).x, seed, 1e-9);
    }
    for (let seed = 1; seed <= 40; seed++) {
      const { a, b } = design(20, 'float64', seed);
      const norms = range(a.cols, (j) => Math.hypot(...a.column(j)));
      // Further apart, the check itself runs out of digits.
      if (Math.max(...norms) > 1e18 * Math.min(...norms)) continue;
      const [G, h] = [rowsOf(rising(a.cols)), range(a.cols - 1, () => 0)];
      const problem = { ...unlimited(a, b), G, h, upper: range(a.cols, () => 3) };
      expectOptimal(problem, solveBounded(problem).x, seed, 1e-9);
    }
  });

  it('does not depend on the units of a column, of b, or of a row of G', () => {
    for (let seed = 1; seed <= 100; seed++) {
      const [problem, next] = [boundedProblem(seed), generator(seed)];
      problem.lower[0] = Math.max(problem.lower[0], -5); // So that each has a bound.
      const [units, size] = [problem.lower.map(() => 10 ** (40 * next())), 10 ** (90 * next())];
      const rowSizes = problem.G.map(() => 10 ** (90 * next()));
      const [plain, scaled] = [problem, inUnits(problem, units, size, rowSizes)].map((given) =>
        solveBounded(given),
      );
      expect(scaled.residualNorm / size, `seed ${seed}`).to.be.closeTo(plain.residualNorm, 1e-9);
      if (plain.rank < units.length) continue;
      plain.x.forEach((x, j) => expect((scaled.x[j] * units[j]) / size).to.be.closeTo(x, 1e-9));
    }
  });

  it('leaves a point that hundreds of rows pass through', () => {
    const pick = integers(3);
    for (let seed = 1; seed <= 4; seed++) {
      const G = range(200, () => range(12, (j) => (j === 0 && seed > 1 ? 1 : pick(3) - 1)));
      const given = unlimited(random(15, 12, 'float64', seed), random(15, 1, 'float64', seed));
      const problem = { ...given, G, h: G.map(() => 0) };
      expectOptimal(problem, solveBounded(problem).x, seed);
    }
  });

  it('keeps a polynomial positive at points so close that neighbouring rows are dependent', () => {
    const times = range(120, (i) => i / 119);
    for (let n = 5; n <= 12; n++) {
      const a = build(120, n, (i, j) => times[i] ** j);
      const problem = unlimited(a, Matrix.from(times.map((t) => Math.sin(9 * t))));
      Object.assign(problem, { G: problem.A, h: times.map(() => 0) });
      expectOptimal(problem, solveBounded(problem).x, n, 1e-9);
    }
  });

  it('meets rows that repeat each other only to 10 or 13 digits', () => {
    for (let seed = 1; seed <= 150; seed++) {
      const [problem, next] = [boundedProblem(seed), generator(seed + 9)];
      const inside = problem.lower.map((low, j) =>
        Math.min(Math.max(next(), low), problem.upper[j]),
      );
      const valueOf = (row) => row.reduce((sum, entry, j) => sum + entry * inside[j], 0);
      const blur = seed % 2 ? 1e-10 : 1e-13;
      problem.G = problem.G.map((row) => row.map((entry) => entry * (1 + blur * next())));
      Object.assign(problem, { h: problem.G.map(valueOf), d: problem.C.map(valueOf) });
      expectOptimal(problem, solveBounded(problem).x, seed, 1e-7);
    }
  });

  it("does not cycle on Beale's example", () => {
    const G = [[-0.25, 8, 1, -9], [-0.5, 12, 0.5, -3], [0, 0, -1, 0]]; // prettier-ignore
    const far = [0.75, -20, 0.5, -6].map((slope) => 1e3 * slope);
    const x = nearest(far, { nonNegative: true, inequalities: { G, h: [0, 0, -1] } });
    expectClose(x, [1, 0, 1, 0]);
  });

  it('puts x exactly on its bounds', () => {
    const bounds = { lower: [0.1, -Infinity, 1 / 3, 1e-320], upper: [0.7, 0.3, 1 / 3, Infinity] };
    expect(nearest([-1, 9, 5, -1e300], { bounds })).to.deep.equal([0.1, 0.3, 1 / 3, 1e-320]);
    expect(nearest([-1, 9], { bounds: { upper: 2 }, nonNegative: true })).to.deep.equal([0, 2]);
    expect(nearest([0, 1e-300], { bounds: { lower: 1e300 } })).to.deep.equal([1e300, 1e300]);
    const shares = {
      bounds: { lower: 0, upper: [0.7, 0.3, 1] },
      constraints: { C: [[1, 1, 1]], d: [1] },
    };
    for (const b of [
      [5, 4, -1],
      [5, 4, 1],
      [4, 5, 2],
    ]) {
      // prettier-ignore
      expect(nearest(b, shares)).to.deep.equal([0.7, 0.3, 0]);
    }
  });

  it('keeps a float32 x inside bounds that are no float32', () => {
    const bounds = { lower: [0.7, 0, 0.1], upper: [1, 0.1, 0.1] };
    const { x } = lstsq(Matrix.identity(3, 3, { dtype: 'float32' }), Float32Array.of(0, 1, 1), {
      bounds,
    });
    expect(x[0]).to.be.within(0.7, 0.7 + 1e-7);
    expect(x[1]).to.be.within(0.1 - 1e-8, 0.1);
    expect(x[2]).to.equal(Math.fround(0.1));
  });

  it('takes infinite bounds for none, and nonNegative for a lower bound of 0', () => {
    const [a, b] = [random(4, 9), random(4, 2)];
    const none = { bounds: { lower: -Infinity }, inequalities: { G: [], h: [] } };
    expectSameBits(lstsq(a, b, none).x, lstsq(a, b).x);
    expectSameBits(lstsq(a, b, { bounds: { lower: 0 } }).x, lstsq(a, b, { nonNegative: true }).x);
    const tall = random(9, 4);
    const wide = { bounds: { lower: -Number.MAX_VALUE, upper: 1e30 } };
    expectClose(lstsq(tall, random(9, 1), wide).x, lstsq(tall, random(9, 1)).x);
  });

  it('finds a set that is a single point', () => {
    const tenths = { bounds: { lower: 0.1 }, inequalities: { G: [range(10, () => -1)], h: [-1] } };
    expectClose(
      nearest(range(10), tenths),
      range(10, () => 0.1),
    );
    for (const dtype of ['float64', 'float32']) {
      for (let seed = 1; seed <= 20; seed++) {
        const [rows, point] = [random(6, 6, dtype, seed), random(6, 1, dtype, seed + 50)];
        const G = Matrix.vstack(rows, build(1, 6, () => -0.3, dtype).mul(rows), rows.scale(0));
        const x = nearest(range(6), { inequalities: { G, h: G.mul(point) } });
        expectClose(x, point.data, dtype === 'float32' ? 1e-2 : 1e-10);
      }
    }
  });

  it('says which limits no x can meet', () => {
    const G = [[1, 0], [1, 1], [0, 1], [-1, -1]]; // prettier-ignore
    const total = { C: [[1, 1]], d: [3] };
    for (const [options, pattern] of [
      [{ inequalities: { G, h: [0, 1, 0, -1 + 1e-9] } }, /No x can meet rows 1, 3 of the ineq/],
      [{ inequalities: { G: [[0, 0]], h: [1e-30] } }, /No x can meet row 0 of the inequalities/],
      [
        { inequalities: { G, h: [0, 0, 0, -2] }, constraints: total },
        /row 3 .* and the constraints/,
      ],
      [{ bounds: { upper: 1 }, constraints: total }, /within the bounds can meet the constraints/],
      [{ bounds: { lower: [0, 2], upper: 1 } }, /x\[1\] must be at least 2 and at most 1/],
      [{ bounds: { upper: -1 }, nonNegative: true }, /at least 0 and at most -1/],
      [{ bounds: { lower: Infinity } }, /at least Infinity/],
    ]) {
      expectCode(() => nearest([1, 2], options), 'ERR_INVALID_INPUT', pattern);
    }
    for (let seed = 1; seed <= 60; seed++) {
      const problem = boundedProblem(seed);
      problem.G.push(problem.lower.map((_, j) => -problem.G.reduce((sum, row) => sum + row[j], 0)));
      problem.h.push(problem.h.reduce((sum, limit) => sum - limit, 1e-6));
      expectCode(() => solveBounded(problem), 'ERR_INVALID_INPUT', /No x/);
    }
  });

  it('refuses limits that are malformed', () => {
    for (const [options, code, pattern] of [
      [{ bounds: { lower: [0, NaN] } }, 'ERR_INVALID_INPUT', /x\[1\] is NaN/],
      [{ bounds: { upper: NaN }, nonNegative: true }, 'ERR_INVALID_INPUT', /NaN/],
      [{ bounds: [0, 1] }, 'ERR_INVALID_INPUT', /lower, upper/],
      [{ bounds: { min: 0 } }, 'ERR_INVALID_INPUT', /min/],
      [{ bounds: { lower: '0' } }, 'ERR_INVALID_INPUT', /number or a vector/],
      [{ bounds: { lower: [0] } }, 'ERR_DIMENSION_MISMATCH', /bounds.lower/],
      [{ bounds: { lower: 0 }, refine: true }, 'ERR_INVALID_INPUT', /refine/],
      [{ inequalities: { G: [[1]], h: [0] } }, 'ERR_DIMENSION_MISMATCH', /G must/],
      [{ inequalities: { G: [[1, 1]], h: [0, 0] } }, 'ERR_DIMENSION_MISMATCH', /h must/],
      [{ inequalities: { G: [[1, NaN]], h: [0] } }, 'ERR_NOT_FINITE', /G must/],
      [{ inequalities: { G: random(1, 2, 'complex128'), h: [0] } }, 'ERR_INVALID_INPUT', /real/],
    ]) {
      expectCode(() => nearest([1, 2], options), code, pattern);
    }
    const complex = () => lstsq(random(2, 1, 'complex128'), [1, 2], { bounds: { lower: 0 } });
    expectCode(complex, 'ERR_INVALID_INPUT', /real/);
  });

  it('takes an A with no rows, no columns or no right-hand sides', () => {
    const limits = { bounds: { lower: [1, -1] }, inequalities: { G: [[0, 1]], h: [2] } };
    expect([...lstsq(Matrix.zeros(0, 2), [], limits).x]).to.deep.equal([1, 2]);
    expect(lstsq(random(3, 2), Matrix.zeros(3, 0), limits).x.shape).to.deep.equal([2, 0]);
    const inequalities = { G: Matrix.zeros(1, 0), h: [0] };
    expect(lstsq(Matrix.zeros(2, 0), [3, 4], { inequalities }).residualNorm).to.equal(5);
  });

  it('solves each right-hand side of a tall A with its own h, also off the event loop', async () => {
    const [a, b, h] = [random(5000, 6), random(5000, 3), random(5, 3).scale(0.01)];
    const bounds = { lower: range(6, () => -0.03), upper: 0.03 };
    const options = { bounds, inequalities: { G: rising(6), h } };
    const { x, residualNorm } = lstsq(a, b, options);
    for (let c = 0; c < 3; c++) {
      const alone = lstsq(a, b.column(c), {
        bounds,
        inequalities: { G: rising(6), h: h.column(c) },
      });
      expectClose(x.column(c), alone.x);
      expectClose(
        residualNorm[c],
        a
          .mul(Matrix.from(alone.x))
          .sub(Matrix.from(b.column(c)))
          .norm(),
      );
    }
    const pending = lstsqAsync(a, b, options);
    for (const changed of [h.data, options.inequalities.G.data, bounds.lower]) changed.fill(NaN);
    expectSameBits((await pending).x, x);
  });

  it('can be aborted', async () => {
    const controller = new AbortController();
    const options = { inequalities: { G: rising(400), h: new Float64Array(399) } };
    const { signal } = controller;
    const pending = lstsqAsync(Matrix.identity(400), random(400, 50), { ...options, signal });
    controller.abort('enough');
    expect(await reasonOf(pending)).to.equal('enough');
  });
});
