import { inspect } from 'node:util';
import { expect } from 'chai';
import { Matrix, regress, regressAsync } from 'householder';
import { twoSidedP } from '../../dist/inference/distributions.js';
import { dense } from '../support/dense.mjs';
import { expectClose, expectCloseOrMissing, expectCode } from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { build, random, randomVector } from '../support/random.mjs';

const { models, student } = fixture('r');

describe('regress', () => {
  for (const [name, recorded] of Object.entries(models)) {
    it(`gives the numbers of R's lm for the model ${name}`, async () => {
      const [x, y] = [asMatrix(recorded.X), recorded.y.re];
      const options = { intercept: recorded.intercept, weights: recorded.weights.re };
      for (const model of [
        regress(x, y, options),
        await regressAsync(x, y, { ...options, refine: false }),
      ]) {
        for (const [field, expected] of Object.entries(recorded.results)) {
          expectCloseOrMissing(model[field], expected, 1e-11, field);
        }
        expectClose(model.predict(asMatrix(recorded.new)), recorded.predicted);
      }
    });
  }

  it("has R's p-values, far into the tail", () => {
    student.p.re.forEach((p, at) => {
      expect(twoSidedP(student.t.re[at], student.df.re[at])).to.be.closeTo(p, 1e-9 * p);
    });
  });

  it('fits many weighted rows on the tall path as it fits the repeated rows', () => {
    const m = 30_000;
    const [x, y] = [random(m, 3), randomVector(m)];
    const weights = y.map((_, i) => (i < 5000 ? 2 : 1));
    const weighted = regress(x, y, { weights });
    const repeated = regress(
      build(m + 5000, 3, (i, j) => x.get(i % m, j)),
      [...y, ...y.subarray(0, 5000)],
    );
    expectClose(weighted.coefficients, repeated.coefficients, 1e-15);
    expectClose(
      weighted.leverage.reduce((sum, h) => sum + h),
      4,
    );
    expectClose(dense(weighted.fitted).plus(weighted.residuals), y, 1e-15);
  });

  it('drops a duration that is the difference of two timestamps', () => {
    const [start, length] = [1, 2].map((seed) =>
      randomVector(60, seed).map((u) => Math.round(500 + 400 * u)),
    );
    const x = build(
      60,
      3,
      (i, j) => [1.7e9 + 1e4 * start[i], 1.7e9 + 1e4 * start[i] + length[i], length[i]][j],
    );
    expect(Array.from(regress(x, randomVector(60)).coefficients, Number.isNaN)).to.deep.equal([
      false,
      false,
      false,
      true,
    ]);
  });

  it("drops what R drops when it is given R's tolerance", () => {
    const x = build(20, 2, (i, j) => (512.3 + 0.01 * i) ** (j + 1));
    expect([
      regress(x, randomVector(20)).rank,
      regress(x, randomVector(20), { tol: 1e-7 }).rank,
    ]).to.deep.equal([3, 2]);
  });

  it('has the same statistics at the ends of the range', () => {
    const [x, y] = [random(30, 2), randomVector(30)];
    for (const scale of [1e300, 1e-290]) {
      const scaled = regress(
        dense(x).scale(scale).toMatrix('float64'),
        y.map((value) => value * scale),
      );
      for (const field of ['tValues', 'rSquared', 'leverage'])
        expectClose(scaled[field], regress(x, y)[field]);
    }
  });

  it('takes no predictors, and more predictors than rows', () => {
    const mean = regress(Matrix.zeros(3, 0), [1, 2, 6]);
    expect([mean.coefficients[0], mean.rSquared]).to.deep.equal([3, 0]);
    const wide = regress(random(3, 5), [1, 2, 6]);
    expect([wide.rank, wide.degreesOfFreedom, wide.sigma, wide.pValues[0]]).to.deep.equal([
      3,
      0,
      NaN,
      NaN,
    ]);
    expectClose(wide.fitted, [1, 2, 6]);
  });

  it('predicts from a row or a column, and prints a table', () => {
    const line = regress([0, 1, 2, 3], [1, 3, 5, 8], { names: ['a\u001b[2J'] });
    expectClose(line.predict([10, 20]), [23.8, 46.8]);
    expectClose(
      regress(
        [
          [1, 0],
          [0, 1],
          [1, 1],
        ],
        [1, 2, 3],
        { intercept: false },
      ).predict([2, 3]),
      [8],
    );
    expect(inspect(line)).to.equal(String(line));
    expect(String(line))
      .to.match(/^\(Intercept\) +0\.8 +0\.32404 +2\.469 +0\.132$/m)
      .and.include('a\\u001b[2J');
    expect(structuredClone(line).names).to.deep.equal(line.names);
  });

  it('has no R² for a constant y, but has one for a y that barely varies', () => {
    for (const m of [3, 10, 1000, 100_000]) {
      const x = randomVector(m);
      for (const level of [0, 1, 0.1, 1e8 + 0.1, -1e-200]) {
        for (const options of [{}, { refine: false }, { weights: x.map(Math.exp) }]) {
          const model = regress(x, Array(m).fill(level), options);
          const undefinedOnes = [model.rSquared, model.adjustedRSquared, model.pValues[1]];
          expect(undefinedOnes).to.deep.equal([NaN, NaN, NaN]);
          expect(model.coefficients[0]).to.be.closeTo(level, 1e-13 * Math.abs(level));
        }
      }
      const milliseconds = x.map((value) => 1.7e12 + 5 * value);
      expect(regress(x, milliseconds).rSquared).to.be.closeTo(1, 1e-6);
    }
  });

  it('refuses bad weights, names and values', () => {
    const [x, y] = [
      [1, 2, 3],
      [1, 2, 4],
    ];
    expectCode(() => regress(x, y, { weights: [1, -1, 1] }), 'ERR_INVALID_INPUT', /row 1/);
    expectCode(() => regress(x, y, { weights: [0, 0, 0] }), 'ERR_INVALID_INPUT');
    expectCode(() => regress(x, y, { weights: [1, NaN, 1] }), 'ERR_NOT_FINITE');
    expectCode(() => regress(x, y, { weights: [1] }), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => regress(x, y, { names: ['a', 'b'] }), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => regress(x, [1, 2, NaN]), 'ERR_NOT_FINITE', /^y .* row 2/);
    expectCode(() => regress([1, 2, { re: 1, im: 1 }], y), 'ERR_INVALID_INPUT', /real/);
    expectCode(() => regress(x, y).predict([[1, 2]]), 'ERR_DIMENSION_MISMATCH');
  });
});
