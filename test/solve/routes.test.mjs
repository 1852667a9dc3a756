// Which route lstsq takes, and that x is the same on both sides of each threshold between routes.
import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { LeastSquaresAccumulator, lstsq, lstsqAsync, Matrix } from 'householder';
import { dense, DTYPES, eps } from '../support/dense.mjs';
import { range } from '../support/designs.mjs';
import { ExactProblem } from '../support/exact.mjs';
import { expectClose } from '../support/expect.mjs';
import { build, generator, lowRank, random } from '../support/random.mjs';

const routeOf = (a, options) => lstsq(a, random(a.rows, 1, a.dtype, 5), options).route;

/** Checks each [A, b, options] against exact arithmetic, and returns the routes in their order. */
function routesAcross(problems, tolerance) {
  const routes = problems.map(([a, b, options], at) => {
    const { x, route } = lstsq(a, b, options);
    expectClose(
      x,
      new ExactProblem(a, b, options?.weights).leastNorm,
      tolerance,
      `${at}, ${route}`,
    );
    return route;
  });
  return routes.filter((route, at) => route !== routes[at - 1]);
}

describe('the route of lstsq', () => {
  it('follows the shape, the rank and the options', () => {
    for (const dtype of DTYPES) {
      const small = random(30, 4, dtype);
      expect([
        routeOf(random(4, 30, dtype)),
        routeOf(small),
        routeOf(small, { refine: true }),
        routeOf(random(40_000, 4, dtype)),
        routeOf(lowRank(30, 4, 2, dtype)),
        routeOf(small, { ridge: 1 }),
        routeOf(small, { weights: range(30, (i) => (i === 9 ? 1e20 : 1)) }),
      ]).to.deep.equal([
        'lq',
        'qr',
        'qr',
        'tsqr',
        'rank-revealing',
        'rank-revealing',
        'sorted-rows',
      ]);
    }
    expect(routeOf(random(4000, 20))).to.equal('normal-equations');
    expect(routeOf(random(4000, 20), { refine: true })).to.equal('tsqr');
    expect(routeOf(random(30, 4).scale(1e-305))).to.equal('rescaled');
  });

  it('stays fast on offsets, mixed units, rare indicators and polynomials', () => {
    const m = 6000;
    const kinds = {
      stamps: (i, j, next) =>
        [1, 1.7e12 + 36e5 * i, next(), 1e-6 * next()][j % 4] * (j < 4 || next()),
      incomes: (i, j, next) => (j === 0 ? 1 : 10 ** j * Math.exp(3 * next())),
      indicators: (i, j, next) =>
        j === 0 ? 1 : j === 1 ? 1e4 * (2 + next()) : +(i % 500 === 9 * j),
      powers: (i, j) => (i / m) ** j,
    };
    for (const [name, entry] of Object.entries(kinds)) {
      for (let seed = 1; seed <= 4; seed++) {
        const next = generator(seed);
        const a = build(m, 8, (i, j) => entry(i, j, next));
        const b = a.mul(range(8, next)).map((y) => y + next());
        expect(lstsq(a, b).route, `${name}, seed ${seed}`).to.equal('tsqr');
      }
    }
  });

  it('is hidden from code that lists or compares a result', async () => {
    const result = await lstsqAsync([[2]], [4]);
    expect(result.route).to.equal('qr');
    deepStrictEqual(result, { x: Float64Array.of(2), rank: 1, residualNorm: 0 });
    expect(Object.keys(result)).to.deep.equal(['x', 'rank', 'residualNorm']);
    expect(new LeastSquaresAccumulator(2).add([1, 1], 2).solve().route).to.equal('rank-revealing');
  });
});

describe('x across the thresholds between routes', () => {
  for (const dtype of DTYPES) {
    const isSingle = eps(dtype) > 1e-9;
    const scaled = (a, size) =>
      build(
        a.rows,
        a.cols,
        (i, j) => {
          const { re, im } = dense(a).get(i, j);
          return dtype.startsWith('complex')
            ? { re: re * size(i, j), im: im * size(i, j) }
            : re * size(i, j);
        },
        dtype,
      );
    const [a, b] = [random(7, 3, dtype), random(7, 1, dtype)];

    it(`is exact as a wide matrix's units drift apart, in ${dtype}`, () => {
      const [wide, side] = [random(2, 4, dtype), random(2, 1, dtype)];
      const problems = range(isSingle ? 6 : 11, (k) => [
        scaled(wide, (i, j) => (j ? 1 : 4 ** k)),
        side,
      ]);
      expect(routesAcross(problems, isSingle ? 1e-4 : 1e-10)).to.deep.equal([
        'lq',
        'rank-revealing',
      ]);
    });

    it(`is exact as a row grows heavy, in ${dtype}`, () => {
      const problems = range(isSingle ? 5 : 14, (k) =>
        [a, b].map((part) => scaled(part, (i) => (i === 4 ? 8 ** k : 1))),
      );
      expect(routesAcross(problems, 2000 * eps(dtype))).to.deep.equal(['qr', 'sorted-rows']);
    });

    it(`is exact as weights grow stiff, in ${dtype}`, () => {
      const twice = Matrix.hstack(
        a,
        scaled(a, () => 64),
      );
      const problems = (matrix) =>
        [1, 4096, 65_536, 65_537, 1e12, 1e24].map((heavy) => {
          const weights = range(7, (i) => (i === 4 ? heavy : 1));
          return [matrix, b, { weights }];
        });
      expect(routesAcross(problems(a), 2000 * eps(dtype))).to.deep.equal(['qr', 'sorted-rows']);
      const routes = routesAcross(problems(twice), isSingle ? 1e-3 : 1e-10);
      expect(routes).to.deep.equal(['rank-revealing', 'sorted-rows']);
    });

    it(`is exact at the end of the range, in ${dtype}`, () => {
      const first = isSingle ? -98 : -965;
      const problems = range(6, (k) =>
        [a, b].map((part) => scaled(part, () => 2 ** (first - 2 * k))),
      );
      expect(routesAcross(problems, 100 * eps(dtype))).to.deep.equal(['qr', 'rescaled']);
    });
  }
});
