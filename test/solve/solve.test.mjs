import { expect } from 'chai';
import fc from 'fast-check';
import { lq, lstsq, Matrix, nullSpace, qr } from 'householder';
import { dense, DTYPES, eps } from '../support/dense.mjs';
import { expectClose, expectCode } from '../support/expect.mjs';
import { ALL, label, LQ_METHODS, PIVOTED, PLAIN, RANK_AWARE, SOLVERS } from '../support/paths.mjs';
import { build, lowRank, random, randomVector } from '../support/random.mjs';

/** x = A⁺b exactly when the residual is orthogonal to the range, and x to the null space. */
function expectPseudoSolution(matrix, b, x, dtype) {
  const a = dense(matrix);
  const size = a.norm() * (a.norm() * dense(x).norm() + dense(b).norm());
  expect(a.adjoint().mul(a.mul(x).minus(b)).norm(), 'Aᴴr').to.be.at.most(100 * eps(dtype) * size);
  if (a.cols > 200) return;
  const inNullSpace = dense(nullSpace(a.toMatrix(dtype)))
    .adjoint()
    .mul(x)
    .norm();
  expect(inNullSpace, 'the part in the null space').to.be.at.most(
    3e3 * eps(dtype) * dense(x).norm(),
  );
}

const SHAPES = [[1, 1], [9, 4], [4, 9], [30, 30], [1500, 7], [5, 60]]; // prettier-ignore

describe('solve', () => {
  const factorizations = [
    ...[...PLAIN, ...PIVOTED].map((options) => [`qr, ${label(options)}`, (a) => qr(a, options)]),
    ...LQ_METHODS.map((method) => [`lq, ${method}`, (a) => lq(a, { method })]),
  ];
  for (const [name, factor] of factorizations) {
    it(`takes every shape, adjoint and transpose with ${name}`, () => {
      for (const dtype of DTYPES) {
        for (const [m, n] of SHAPES) {
          const a = random(m, n, dtype);
          const f = factor(a);
          expect([f.adjoint().adjoint() === f, f.transpose().transpose() === f]).to.deep.equal([
            true,
            true,
          ]);
          for (const [g, matrix] of [
            [f, a],
            [f.adjoint(), a.adjoint()],
            [f.transpose(), a.transpose()],
          ]) {
            expect(g.shape).to.deep.equal(matrix.shape);
            expectClose(g.toMatrix(), matrix, 100 * eps(dtype));
            const b = random(matrix.rows, 3, dtype);
            expectPseudoSolution(matrix, b, g.solve(b), dtype);
          }
        }
      }
    });
  }

  it('promotes between the factorization and the right-hand side', () => {
    for (const aType of DTYPES) {
      for (const bType of DTYPES) {
        for (const options of ALL) {
          const [a, b] = [random(700, 5, aType), random(700, 2, bType)];
          const [x, other] = [qr(a, options).solve(b), lstsq(a, b).x];
          expect([x.dtype, other.dtype]).to.deep.equal(Array(2).fill(a.transpose().mul(b).dtype));
          expectClose(x, other, 500 * eps(aType));
        }
      }
    }
    expect(qr(random(4, 2, 'float32')).solve(new Float32Array(4))).to.be.instanceOf(Float32Array);
  });

  it('solves many right-hand sides of a large triangle', () => {
    const [a, x] = [random(230, 210), random(210, 150, 'float64', 5)];
    expectClose(qr(a).solve(a.mul(x)), x, 1e-11);
    expectClose(a.adjoint().mul(qr(a).adjoint().solve(x)), x, 1e-11);
  });

  it('refuses a deficient rank without pivoting, in every shape', () => {
    for (const dtype of DTYPES) {
      for (const [m, n] of [
        [9, 4],
        [4, 9],
        [12, 12],
        [4000, 5],
      ]) {
        const a = lowRank(m, n, Math.min(m, n) - 1, dtype);
        for (const f of [...PLAIN.map((options) => qr(a, options)), lq(a)]) {
          expectCode(() => f.solve(randomVector(m)), 'ERR_RANK_DEFICIENT', /pivot/);
          expectCode(() => f.adjoint().solve(randomVector(n)), 'ERR_RANK_DEFICIENT');
        }
        expectCode(() => qr(a).fitted(randomVector(m)), 'ERR_RANK_DEFICIENT');
      }
    }
  });

  it('refuses a singular triangle whose diagonal looks harmless', () => {
    const a = build(70, 70, (i, j) => (i === j ? 1 : -(i < j)));
    expectCode(() => qr(a).solve(randomVector(70)), 'ERR_RANK_DEFICIENT');
  });

  it('solves a wide matrix whose leading columns are dependent', () => {
    for (const solver of SOLVERS)
      expectClose(
        solver(
          [
            [1, 1, 0],
            [0, 0, 2],
          ],
          [2, 2],
        ),
        [1, 1, 1],
      );
  });

  it('gives the least norm at the rank that pivoting finds', () => {
    for (const options of PIVOTED) {
      for (const dtype of DTYPES) {
        for (const [m, n, rank] of [
          [9, 6, 3],
          [6, 9, 3],
          [2000, 8, 5],
          [4, 3, 0],
        ]) {
          const a = lowRank(m, n, rank, dtype);
          const f = qr(a, options);
          const [b, c] = [random(m, 2, dtype), random(n, 2, dtype)];
          expectPseudoSolution(a, b, f.solve(b), dtype);
          expectPseudoSolution(a.adjoint(), c, f.adjoint().solve(c), dtype);
          expectClose(f.fitted(b), dense(a).mul(f.solve(b)), 1e3 * eps(dtype));
          expectClose(dense(f.fitted(b)).plus(f.residuals(b)), b, 100 * eps(dtype));
        }
      }
    }
  });

  it('refuses a solution that overflows', () => {
    for (const solver of SOLVERS) {
      expectCode(() => solver([[1e-300], [1e-300]], [1e300, 1e300]), 'ERR_NOT_FINITE', /overflows/);
      expectCode(() => solver([[1e-300, 1e-300]], [1e300]), 'ERR_NOT_FINITE', /overflows/);
    }
  });
});

describe('lstsq', () => {
  it('holds for random shapes, ranks and types', () => {
    const size = fc.integer({ min: 0, max: 24 });
    const inputs = [
      size,
      size,
      fc.integer({ min: 0, max: 6 }),
      fc.constantFrom(...DTYPES),
      fc.boolean(),
      fc.nat(),
    ];
    const property = fc.property(...inputs, (m, n, wanted, dtype, refine, seed) => {
      const isFull = wanted + 2 >= Math.min(m, n);
      const a = isFull ? random(m, n, dtype, seed) : lowRank(m, n, wanted, dtype, seed);
      const b = random(m, 2, dtype, seed + 2);
      const { x, rank, residualNorm } = lstsq(a, b, { refine });
      expect([rank, x.dtype]).to.deep.equal([isFull ? Math.min(m, n) : wanted, dtype]);
      expectPseudoSolution(a, b, x, dtype);
      const residual = dense(a).mul(x).minus(b);
      const slack = 100 * eps(dtype) * (dense(a).norm() * dense(x).norm() + dense(b).norm());
      for (const j of [0, 1])
        expect(residualNorm[j]).to.be.closeTo(residual.columns([j]).norm(), slack);
    });
    fc.assert(property, { seed: 2, numRuns: 400 });
  });

  it('agrees with qr on the tall path, in slabs, and when very wide', () => {
    for (const [m, n, dtype] of [
      ...DTYPES.map((t) => [60_001, 9, t]),
      [5000, 300],
      [9000, 620],
      [12, 9000],
    ]) {
      const [a, b] = [random(m, n, dtype), random(m, 2, dtype, 5)];
      const f = qr(a);
      const { x, rank, residualNorm } = lstsq(a, b);
      expect(rank).to.equal(Math.min(m, n));
      expectClose(x, f.solve(b), 2e3 * eps(a.dtype));
      expectClose(residualNorm[1], dense(f.residuals(b)).columns([1]).norm(), 100 * eps(a.dtype));
    }
  });

  it('gives a number for the residual of a vector', () => {
    const { x, residualNorm } = lstsq([[1], [1]], [1, 3]);
    expect(x).to.be.instanceOf(Float64Array);
    expect(residualNorm).to.be.closeTo(Math.SQRT2, 1e-15);
  });

  it("judges rank on scaled columns, and takes the least norm in the user's variables", () => {
    const scaled = lstsq(
      [
        [1e200, 0],
        [0, 1e-200],
      ],
      [1, 1],
    );
    expect(scaled.rank).to.equal(2);
    expectClose([scaled.x[0] * 1e200, scaled.x[1] * 1e-200], [1, 1]);
    expectClose(
      lstsq(
        [
          [1, 1000],
          [2, 2000],
        ],
        [1, 2],
      ).x,
      [1 / 1000001, 1000 / 1000001],
    );
  });

  it('does not let huge dependent columns stand in for a tiny one', () => {
    for (let seed = 0; seed < 40; seed++) {
      const [u, v, w] = [1, 2, 3].map((at) => randomVector(30, 3 * seed + at));
      const huge = 10 ** (8 + 5 * seed);
      const a = build(30, 5, (i, j) => [huge * u[i], v[i], huge * u[i], w[i] / huge, 2 * v[i]][j]);
      const { x, rank } = lstsq(
        a,
        u.map((entry, i) => 4 * entry + 5 * v[i] + 3 * w[i]),
      );
      expect(rank).to.equal(3);
      expectClose([x[0] * huge, x[1], x[2] * huge, x[3] / huge, x[4]], [2, 1, 2, 3, 2]);
    }
  });

  it('leaves a small residual at any rank, however the columns are scaled', () => {
    const size = fc.integer({ min: 2, max: 30 });
    const property = fc.property(
      size,
      size,
      fc.integer({ min: 1, max: 30 }),
      fc.nat(1e6),
      (m, n, wanted, seed) => {
        const base =
          wanted + 2 < Math.min(m, n)
            ? lowRank(m, n, wanted, 'float64', seed)
            : random(m, n, 'float64', seed);
        const scales = randomVector(n, seed).map((power) => 10 ** (30 * power));
        const a = build(m, n, (i, j) => base.get(i, j) * scales[j]);
        const b = dense(base).mul(randomVector(n)).re;
        expectClose(dense(a).mul(lstsq(a, b).x), b, 1e-8);
      },
    );
    fc.assert(property, { seed: 9, numRuns: 400 });
  });

  it('takes a tolerance, and reports the true residual at that rank', () => {
    const a = Matrix.from([
      [1, 1],
      [1, 1.001],
      [1, 0.999],
    ]);
    const { x, rank, residualNorm } = lstsq(a, [1, 2, 3], { tol: 0.01 });
    expect([rank, lstsq(a, [1, 2, 3]).rank]).to.deep.equal([1, 2]);
    expectClose(residualNorm, dense(a).mul(x).minus([1, 2, 3]).norm());
  });

  it('has the same relative accuracy at the ends of the range', () => {
    for (const a of [random(9, 4), random(4, 9), random(9000, 4), lowRank(9, 6, 3)]) {
      const b = randomVector(a.rows);
      for (const solver of RANK_AWARE) {
        for (const scale of [1e300, 1e-290]) {
          const { x, rank } = solver(
            dense(a).scale(scale).toMatrix('float64'),
            b.map((entry) => entry * scale),
          );
          expect(rank).to.equal(solver(a, b).rank);
          expectClose(x, solver(a, b).x, 1e-11);
        }
      }
    }
  });
});
