import { expect } from 'chai';
import { det, detAsync, inv, invAsync, lu, Matrix, solve, solveAsync } from 'householder';
import { dense, Dense, DTYPES, eps } from '../support/dense.mjs';
import {
  expectSameBitsOnAnyThreads,
  FIXTURES,
  inUnits,
  otherLayouts,
  reciprocals,
} from '../support/elimination.mjs';
import {
  expectClose,
  expectCode,
  expectRejection,
  expectSameBits,
  expectScaled,
  reasonOf,
} from '../support/expect.mjs';
import { HAS_LAPACK, METHODS } from '../support/methods.mjs';
import { build, generator, lowRank, random, randomVector } from '../support/random.mjs';

const hilbert = (n) => build(n, n, (i, j) => 1 / (i + j + 1));
const SOLVERS = [
  solve,
  (a, b) => lu(a).solve(b),
  (a, b) => lu(a.adjoint()).adjoint().solve(b),
  (a, b) => inv(a).mul(b),
];

/** ‖A·X − B‖ against ‖A‖·‖X‖. */
function expectSolves(a, x, b) {
  const residual = dense(a).mul(x).minus(b).norm();
  expect(residual).to.be.at.most(8 * eps(a.dtype) * dense(a).norm() * dense(x).norm());
}

/** Each solver must be as accurate on diag(rows)·B·diag(cols) as B's condition allows. */
function expectUnitsIgnored(b, rows, cols) {
  const { dtype } = b;
  const x = random(b.rows, 1, dtype);
  const a = inUnits(b, rows, cols).toMatrix(dtype);
  const side = inUnits(dense(b).mul(x), rows).toMatrix(dtype);
  for (const solver of SOLVERS) {
    expectScaled(inUnits(solver(a, side), cols), x, 1 / lu(b).rcond(), dtype);
  }
  const logUnits = [...(rows ?? []), ...(cols ?? [])].reduce((sum, d) => sum + Math.log(d), 0);
  expect(lu(a).logAbsDet().log - logUnits).to.be.closeTo(
    lu(b).logAbsDet().log,
    (1e5 * eps(dtype)) / lu(b).rcond(),
  );
}

describe('solve, inv and det', () => {
  for (const method of METHODS) {
    it(`give SciPy's results, by the method ${method}`, () => {
      for (const { a, b, x, inverse, det: expected } of FIXTURES.square) {
        expectClose(solve(a, b, { method }), x, 1e-13);
        expectClose(inv(a, { method }), inverse, 1e-13);
        expectClose(det(a, { method }), expected, 1e-13);
      }
    });
  }

  for (const dtype of DTYPES) {
    it(`leave small residuals in ${dtype}`, () => {
      for (const [n, sides] of [
        [0, 2],
        [1, 1],
        [3, 0],
        [7, 4],
        [33, 5],
        [150, 1],
        [101, 101],
      ]) {
        const [a, b] = [random(n, n, dtype), random(n, sides, dtype)];
        const [x, inverse] = [solve(a, b), inv(a)];
        expect([x.shape, x.dtype, inverse.dtype]).to.deep.equal([[n, sides], dtype, dtype]);
        expectSolves(a, x, b);
        expectSolves(a, inverse, Dense.identity(n));
        if (n < 50) expectScaled(det(a), dense(a).det(), 10 * n, dtype);
      }
    });

    it(`ignore the units of rows and columns in ${dtype}`, () => {
      const next = generator(3);
      const span = eps(dtype) > 1e-10 ? 8 : 70;
      const units = (n) => Array.from({ length: n }, () => 10 ** (span * next()));
      for (const n of [2, 3, 5, 12, 40]) {
        const full = random(n, n, dtype, n);
        const keeping = (kept) =>
          build(n, n, (i, j) => (i === j ? 3 : kept(i, j) ? full.get(i, j) : 0), dtype);
        const sparse = keeping(() => next() > 0.3);
        for (const b of [
          full,
          sparse,
          keeping((i, j) => i < j),
          keeping((i, j) => Math.abs(i - j) === 1),
        ]) {
          expectUnitsIgnored(b, units(n), undefined);
          expectUnitsIgnored(b, undefined, units(n));
          expectUnitsIgnored(b, units(n), units(n));
        }
      }
    });

    it(`refuse a singular ${dtype} matrix, in any units`, () => {
      for (const n of [2, 3, 4, 10, 60]) {
        const units = Array.from({ length: n }, (_, i) => 2 ** Math.round(25 * Math.sin(i + 1)));
        for (let seed = 0; seed < (n < 10 ? 30 : 3); seed++) {
          const a = lowRank(n, n, n - 1, dtype, 2 * seed);
          for (const matrix of [a, inUnits(a, units, reciprocals(units)).toMatrix(dtype)]) {
            for (const solver of SOLVERS) {
              expectCode(
                () => solver(matrix, randomVector(n)),
                'ERR_RANK_DEFICIENT',
                /lstsq or pinv/,
              );
            }
          }
        }
      }
    });
  }

  it('are not misled by a large entry, by zeros, or by a band in steadily growing units', () => {
    expectClose(
      solve(
        [
          [1, 1e20],
          [1, 1],
        ],
        [1e20, 2],
      ),
      [1, 1],
    );
    const withZero = Matrix.from([
      [1, 1, 1],
      [1, 2, 3],
      [0, 1e-12, 1],
    ]);
    expectUnitsIgnored(withZero, undefined, [1e20, 1, 1]);
    expectUnitsIgnored(withZero, [1e-20, 1e-20, 1], [1e20, 1, 1]);
    const band = build(30, 30, (i, j) => [2, -1][Math.abs(i - j)] ?? 0);
    const growing = Array.from({ length: 30 }, (_, i) => 10 ** i);
    expectUnitsIgnored(band, growing, growing);
  });

  it('work at the ends of the range', () => {
    const b = random(6, 6);
    for (const size of [1e-305, 1e305]) expectUnitsIgnored(b, Array(6).fill(size), undefined);
    expectClose(
      solve(
        [
          [1e308, 1e308],
          [-1e308, 1e308],
        ],
        [1e308, 0],
      ),
      [0.5, 0.5],
    );
    expectClose(solve([[5e-324]], [1e-323]), [2]);
    expectClose(det(Matrix.diag([1e300, 1e300, 1e-300, 1e-299])), 10);
    expectCode(() => solve([[1e-300]], [1e300]), 'ERR_NOT_FINITE', /overflows/);
    expectCode(() => inv([[1e-310]]), 'ERR_NOT_FINITE', /overflows/);
  });

  it('tell ill-conditioned from singular, even with no small pivot', () => {
    expectSolves(hilbert(10), solve(hilbert(10), randomVector(10)), randomVector(10));
    const triangle = build(70, 70, (i, j) => (i === j ? 1 : -(i < j)));
    const zeroRow = build(5, 5, (i, j) => i * (j + 2) ** i);
    for (const a of [hilbert(14), triangle, zeroRow, Matrix.zeros(2, 2)]) {
      expectCode(() => inv(a), 'ERR_RANK_DEFICIENT');
    }
    expect([det(zeroRow), det(triangle), det([])]).to.deep.equal([0, 1, 1]);
  });

  it("stay accurate where the pivots double at every step, as in Wilkinson's matrix", () => {
    for (const [n, dtype] of [
      [70, 'float64'],
      [140, 'float32'],
    ]) {
      const a = build(n, n, (i, j) => (i === j || j === n - 1 ? 1 : -(i > j)), dtype);
      const b = random(n, 1, dtype);
      expectSolves(a, solve(a, b), b);
      expectSolves(a, inv(a), Dense.identity(n));
      if (n === 70) expectCode(() => lu(a).solve(b), 'ERR_RANK_DEFICIENT', /grew/);
    }
  });

  it('promote types, and give a vector for a vector', () => {
    const a = random(9, 9, 'float32');
    const x = solve(a, randomVector(9));
    expect(x).to.be.instanceOf(Float64Array);
    expectSolves(Matrix.from(a, { dtype: 'float64' }), x, randomVector(9));
    expect(solve(a, random(9, 2, 'complex64')).dtype).to.equal('complex64');
  });

  it('have the same bits in any layout, on any threads, and in their twins', async () => {
    const [a, b] = [random(500, 500), random(500, 51)];
    await expectSameBitsOnAnyThreads(() => solve(a, b, { method: 'auto' }));
    await expectSameBitsOnAnyThreads(() => inv(a, { method: 'auto' }));
    const [small, side] = [random(40, 40, 'complex128'), randomVector(40)];
    for (const layout of otherLayouts(small)) {
      const own = side.slice();
      const pending = Promise.all([solveAsync(layout, own), invAsync(layout), detAsync(layout)]);
      for (const data of [layout.data, own]) data.fill(0);
      expect(await pending).to.deep.equal([solve(small, side), inv(small), det(small)]);
    }
    expectSameBits(solve(a, b), lu(a).solve(b));
  });

  it('refuse bad input, and can be aborted', async () => {
    expectCode(() => solve(random(3, 2), [1, 2, 3]), 'ERR_DIMENSION_MISMATCH', /square.*lstsq/);
    expectCode(() => inv(random(3, 2)), 'ERR_DIMENSION_MISMATCH', /pinv/);
    expectCode(() => det(random(3, 2)), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => solve([[1]], [1, 2]), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => solve([[1]], [NaN]), 'ERR_NOT_FINITE', /B must be finite/);
    expectCode(() => det([[NaN]]), 'ERR_NOT_FINITE', /A must be finite/);
    expectCode(() => inv([[1]], { tol: 0 }), 'ERR_INVALID_INPUT');
    if (!HAS_LAPACK) expectCode(() => det([[1]], { method: 'lapack' }), 'ERR_BACKEND');
    await expectRejection(solveAsync([[0]], [1]), 'ERR_RANK_DEFICIENT');

    const controller = new AbortController();
    const [a, options] = [Matrix.identity(300), { signal: controller.signal }];
    const pending = [solveAsync(a, a, options), invAsync(a, options), detAsync(a, options)];
    controller.abort('stop');
    expect(await Promise.all(pending.map(reasonOf))).to.deep.equal(['stop', 'stop', 'stop']);
  });
});
