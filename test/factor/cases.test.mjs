// Inputs that trip other libraries, and worked examples, each with its right value.
import { inspect } from 'node:util';
import { expect } from 'chai';
import { hessenberg, lq, lstsq, Matrix, qr, regress } from 'householder';
import { dense, Dense } from '../support/dense.mjs';
import { expectClose, expectCode } from '../support/expect.mjs';
import { ALL, PLAIN, RANK_AWARE, SOLVERS } from '../support/paths.mjs';
import { build, random, randomVector } from '../support/random.mjs';

const i = { re: 0, im: 1 };

describe('known hard cases', () => {
  const deficient = [
    ['a dependent column', [[2, 1, 3], [4, 2, 6], [1, 1, 2], [0, 3, 3]], [1, 2, 3, 4], 2, [-109 / 194, 193 / 194, 84 / 194]],
    ['a singular square', [[3, 6], [1, 2]], [2, 4], 1, [0.2, 0.4]],
    ['a leading zero column', [[0, 2, 0], [0, 0, 4], [0, 0, 0]], [1, 1, 1], 2, [0, 0.5, 0.25]],
  ]; // prettier-ignore
  for (const [name, a, b, rank, x] of deficient) {
    it(`solves ${name}, after any other call`, () => {
      for (const solver of RANK_AWARE) {
        solver(random(7, 3), randomVector(7));
        expect(solver(a, b).rank).to.equal(rank);
        expectClose(solver(a, b).x, x, 1e-14);
      }
    });
  }

  it('solves wide systems with the least norm', () => {
    for (const solver of SOLVERS) {
      expectClose(
        solver(
          [
            [2, 1, 0],
            [0, 1, 3],
          ],
          [5, 7],
        ),
        [86 / 49, 73 / 49, 90 / 49],
        1e-14,
      );
      expectClose(solver([[1, i]], [2]), [1, { re: 0, im: -1 }], 1e-14);
    }
  });

  it('fits a line through timestamps', () => {
    const a = build(50, 2, (row, j) => (j === 0 ? 1 : 1.7e9 + 60 * row));
    const y = Array.from({ length: 50 }, (_, row) => 2 * row + 5);
    for (const solver of RANK_AWARE) {
      expect(solver(a, y).rank).to.equal(2);
      expectClose(solver(a, y).x[1], 1 / 30, 1e-8);
    }
    for (const options of PLAIN) expectClose(qr(a, options).solve(y)[1], 1 / 30, 1e-8);
    expectClose(regress(dense(a).columns([1]).re, y).coefficients[1], 1 / 30, 1e-15);
  });

  it('keeps all three terms of a quadratic on a narrow range', () => {
    const a = build(20, 3, (row, j) => (512.3 + 0.01 * row) ** j);
    for (const solver of RANK_AWARE) expect(solver(a, randomVector(20)).rank).to.equal(3);
    expect(regress(a, randomVector(20), { intercept: false }).rank).to.equal(3);
  });

  it('sees that a constant column repeats the intercept, at any length', () => {
    for (const m of [10_000, 1_000_000]) {
      for (const constant of [0.1, 7]) {
        const a = build(m, 2, (_, j) => (j === 0 ? 1 : constant));
        const y = Float64Array.from({ length: m }, (_, row) => row % 4);
        for (const solver of RANK_AWARE) expect(solver(a, y).rank).to.equal(1);
        expectCode(() => qr(a).solve(y), 'ERR_RANK_DEFICIENT');
        expect(lstsq(Matrix.from(a, { dtype: 'float32' }), y).rank).to.equal(1);
        expect(Array.from(regress(a.data.subarray(m), y).coefficients)).to.deep.equal([1.5, NaN]);
      }
    }
  });

  it('keeps two correlated float32 columns of a million rows apart', () => {
    const m = 1_000_000;
    const a = random(m, 10, 'float32');
    for (let row = 0; row < m; row++)
      a.data[m + row] = 0.999 * a.data[row] + Math.sqrt(1 - 0.999 ** 2) * a.data[m + row];
    const b = a.mul(new Float32Array(10).fill(1));
    expect([
      lstsq(a, b).rank,
      qr(a, { pivot: true }).rank,
      qr(a, { pivot: 'limited' }).rank,
    ]).to.deep.equal([10, 10, 10]);
    expectClose(qr(a).solve(b), Array(10).fill(1), 1e-4);
  });

  it("has LAPACK's signs", () => {
    for (const options of PLAIN) {
      expect(
        qr(
          [
            [0, 3],
            [2, 0],
          ],
          options,
        ).R.toArray(),
      ).to.deep.equal([
        [-2, 0],
        [0, -3],
      ]);
      expect(
        qr(
          [
            [0, 3],
            [2, 0],
          ],
          options,
        ).det(),
      ).to.equal(-6);
      expectClose(
        qr(
          [
            [6, 1],
            [8, 7],
          ],
          options,
        ).R,
        [
          [-10, -6.2],
          [0, 3.4],
        ],
        1e-15,
      );
      for (const [m, n] of [
        [4, 4],
        [900, 3],
      ]) {
        const { Q, R } = qr(Matrix.identity(m, n), options);
        expectClose(Q.toMatrix(), Dense.identity(m, n), 0);
        expectClose(R, Dense.identity(n), 0);
        expect(Q.det()).to.equal(1);
      }
    }
  });

  it('takes empty shapes', () => {
    for (const [m, n] of [
      [0, 7],
      [4, 0],
      [0, 0],
    ]) {
      const a = Matrix.zeros(m, n);
      for (const options of ALL) {
        const f = qr(a, options);
        expect([f.R.shape, f.Q.toMatrix().shape, f.toMatrix().shape]).to.deep.equal([
          [0, n],
          [m, 0],
          [m, n],
        ]);
        expectClose(f.Q.toMatrix('full'), Dense.identity(m), 0);
        expect(Array.from(f.solve(Array(m).fill(1)))).to.deep.equal(Array(n).fill(0));
        expect(Array.from(f.residuals(Array(m).fill(1)))).to.deep.equal(Array(m).fill(1));
      }
      const g = lq(a);
      expect([g.L.shape, g.Q.toMatrix().shape]).to.deep.equal([
        [m, 0],
        [0, n],
      ]);
      expectClose(g.Q.toMatrix('full'), Dense.identity(n), 0);
      expect(Array.from(g.solve(Array(m).fill(1)))).to.deep.equal(Array(n).fill(0));
      expect(lstsq(a, Array(m).fill(1))).to.deep.equal({
        x: new Float64Array(n),
        rank: 0,
        residualNorm: Math.sqrt(m),
      });
    }
    expect([qr([]).det(), hessenberg([]).det(), hessenberg([]).solve([]).length]).to.deep.equal([
      1, 1, 0,
    ]);
  });

  it('names a NaN or an infinity, wherever it is', () => {
    for (const [m, n] of [
      [5, 3],
      [3, 5],
      [40_000, 3],
    ]) {
      for (const [row, column, value] of [
        [0, 0, NaN],
        [m - 1, n - 1, Infinity],
        [m >> 1, 1, -Infinity],
      ]) {
        const [a, b] = [random(m, n).set(row, column, value), randomVector(m)];
        const inA = new RegExp(`^A .* ${value} at row ${row}, column ${column}$`);
        for (const solver of SOLVERS) expectCode(() => solver(a, b), 'ERR_NOT_FINITE', inA);
        expectCode(() => qr(a.toArray()), 'ERR_NOT_FINITE', inA);
        b[row] = value;
        for (const solver of SOLVERS) {
          expectCode(
            () => solver(random(m, n), b),
            'ERR_NOT_FINITE',
            new RegExp(`^B .* row ${row}, column 0$`),
          );
        }
      }
    }
    expectCode(
      () =>
        hessenberg([
          [1, { re: 0, im: NaN }],
          [1, 1],
        ]),
      'ERR_NOT_FINITE',
      /row 0, column 1/,
    );
  });

  it('refuses a right-hand side of the wrong length', () => {
    for (const solver of SOLVERS) {
      expectCode(
        () => solver(random(5, 3), randomVector(6)),
        'ERR_DIMENSION_MISMATCH',
        /5 rows.* 6/,
      );
    }
  });

  it('keeps the Q of a million rows lazy', () => {
    const a = random(1_000_000, 1);
    const { Q, R } = qr(a);
    expectCode(() => Q.toMatrix('full'), 'ERR_TOO_LARGE');
    expectCode(() => Q.mul(2), 'ERR_TOO_LARGE');
    expect(inspect(Q)).to.equal('Q (qr) 1000000×1000000 float64, thin 1000000×1');
    expectClose(Q.mul(R.data), a.data);
  });
});

describe('worked examples', () => {
  it("match Julia's qr", () => {
    const a = [[0.126194, 0.945395, 0.424594, 0.680391], [0.429456, 0.398015, 0.673802, 0.923965], [0.489852, 0.590296, 0.290908, 0.695528], [0.502459, 0.517047, 0.652069, 0.727883]]; // prettier-ignore
    const r = [[-0.832332, -1.00823, -0.97688, -1.42864], [0, 0.807119, 0.239793, 0.442943], [0, 0, 0.363752, 0.238082], [0, 0, 0, -0.190609]]; // prettier-ignore
    for (const options of PLAIN) {
      const { Q, R } = qr(a, options);
      expectClose(R, r, 3e-6);
      expectClose(Q.column(0), [-0.151615, -0.515967, -0.588529, -0.603676], 3e-6);
    }
  });

  it('treat Q as thin or square by context', () => {
    const { Q } = qr(random(3, 2));
    expect([Q.shape, Q.toMatrix().shape]).to.deep.equal([
      [3, 3],
      [3, 2],
    ]);
    for (const [kind, ones] of [
      ['thin', [1, 1]],
      ['full', [1, 1, 1]],
    ]) {
      const sums = Q.toMatrix(kind)
        .toArray()
        .map((row) => row.reduce((x, y) => x + y));
      expectClose(Q.mul(ones), sums);
      expectClose(Q.adjoint().rmul([ones]), [sums]);
    }
  });
});
