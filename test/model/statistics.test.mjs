import { expect } from 'chai';
import { lstsq, Matrix, regress, regressAsync } from 'householder';
import {
  chiSquareTail,
  fTail,
  logPoissonPeak,
  normalCdf,
  normalQuantile,
  twoSidedP,
  twoSidedQuantile,
} from '../../dist/inference/distributions.js';
import { expectClose, expectCode } from '../support/expect.mjs';
import { fixture } from '../support/fixtures.mjs';
import { build, generator, random, randomVector } from '../support/random.mjs';
import { expectEach, expectRecorded, models, NEW_ROWS, quantiles, ROWS } from './recorded.mjs';

const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));

describe('the distributions', () => {
  it('have tails that are right to 12 digits, however far out and at any degrees of freedom', () => {
    for (const [f, numerator, denominator, p] of fixture('distributions').tails) {
      expectEach([fTail(f, numerator, denominator)], [p], 1e-12, [f, numerator, denominator]);
    }
    expectEach([twoSidedP(-1e290, 1)], [2e-290 / Math.PI], 1e-12);
    expect([0, Infinity, NaN].map((t) => twoSidedP(t, 3))).to.deep.equal([1, 0, NaN]);
  });

  it('include chi-square and the normal, as infinite degrees of freedom', () => {
    const recorded = fixture('distributions');
    for (const [x, df, p] of recorded.chiSquare)
      expectEach([chiSquareTail(x, df), fTail(x / df, df, Infinity)], [p, p], 1e-12, [x, df]);
    for (const [z, p] of recorded.normal) {
      expectEach([normalCdf(z), normalQuantile(p)], [p, z], 2e-13, [z]);
      if (z < 0) expectEach([twoSidedP(z, Infinity)], [2 * p], 1e-12, [z]);
      else expectEach([twoSidedQuantile(2 * p - 1, Infinity)], [z], 1e-12, [z]);
    }
    for (const [y, log] of recorded.peaks) expectEach([logPoissonPeak(y)], [log], 1e-13, [y]);
    expect([0, 1e250, Infinity].map((x) => chiSquareTail(x, 3))).to.deep.equal([1, 0, 0]);
    expect([0, 1e250, Infinity].map((z) => twoSidedP(z, Infinity))).to.deep.equal([1, 0, 0]);
    expect([-Infinity, Infinity, NaN].map(normalCdf)).to.deep.equal([0, 1, NaN]);
    expect([0, 0.5, 1, 2].map(normalQuantile)).to.deep.equal([-Infinity, 0, Infinity, NaN]);
  });

  it("have R's quantiles", () => {
    const levels = [1e-6, 0.3, 0.95, 1 - 2 ** -40];
    quantiles.df.forEach((df, at) => {
      const level = levels[at % 4];
      // R is given the tail, which has lost digits of a small level.
      expectEach([twoSidedQuantile(level, df)], [quantiles.t[at]], 1e-12 + 1e-15 / level);
    });
    expectEach([twoSidedQuantile(1e-200, 1)], [(Math.PI / 2) * 1e-200], 1e-12);
  });
});

describe("regress's statistics", () => {
  for (const name of ['aliased', 'no intercept', 'number by number']) {
    it(`are R's for the model "${name}"`, () => {
      const { x, intercept, weights, interactions } = models[name];
      const design = (row) => [
        ...x.map((column) => row[column]),
        ...interactions.map(([a, b]) => row[a] * row[b]),
      ];
      const [X, y] = [ROWS.map(design), ROWS.map((row) => row.y)];
      const options = {
        intercept: intercept[0],
        weights: weights ? ROWS.map(({ w }) => w) : undefined,
      };
      expectRecorded(
        (more) => regress(X, y, { ...options, ...more }),
        NEW_ROWS.map(design),
        models[name],
      );
    });
  }

  it('are the same for a wide model as by their definitions', () => {
    const [m, n] = [700, 70];
    const [x, y] = [random(m, n), randomVector(m)];
    const model = regress(x, y, { intercept: false, robust: 'HC3' });
    const pseudoInverse = lstsq(x, Matrix.identity(m)).x;
    const dot = (i) =>
      list(n, (j) => x.get(i, j) * pseudoInverse.get(j, i)).reduce((a, b) => a + b);
    expectClose(model.leverage, list(m, dot));
    const scores = build(
      n,
      m,
      (j, i) => (pseudoInverse.get(j, i) * model.residuals[i]) / (1 - model.leverage[i]),
    );
    expectClose(model.covariance, scores.mul(scores.transpose()));
  });

  it('keep their intervals under a large offset in x, and at the ends of the range', () => {
    const [x, y] = [list(50, (i) => 1000 * i), randomVector(50)];
    for (const robust of [undefined, 'HC1', 'HC3']) {
      const width = (offset, scale) => {
        const model = regress(
          x.map((t) => t + offset),
          y.map((v) => v * scale),
          { robust },
        );
        const { lower, upper } = model.predict([offset + 20_000], { interval: 'confidence' });
        return [(upper[0] - lower[0]) / scale, model.fStatistic];
      };
      expectEach(width(1.7e12, 1), width(0, 1), 1e-6);
      for (const scale of [1e290, 1e-290]) expectEach(width(0, scale), width(0, 1));
    }
  });

  it('use the robust covariance in every interval, and ignore rows of weight 0', async () => {
    const [x, y] = [randomVector(40, 1), randomVector(40, 2)];
    const weights = y.map((_, i) => +(i < 30));
    for (const robust of ['HC1', 'HC3']) {
      const model = regress(x.subarray(0, 30), y.subarray(0, 30), { robust });
      const { lower } = model.predict([0], { interval: 'confidence' });
      expectEach(lower, [model.confidenceIntervals().lower[0]]);
      const copy = x.slice();
      const pending = regressAsync(copy, y, { weights, robust });
      copy.fill(NaN);
      expectClose((await pending).covariance, model.covariance);
      expect(String(model)).to.include(`robust (${robust})`);
    }
  });

  it('say when a robust figure is undefined', () => {
    const [x, y] = [list(12, (i) => [i, +(i === 3), +(i === 7)]), randomVector(12)];
    const [hc1, hc3] = ['HC1', 'HC3'].map((robust) => regress(x, y, { robust }));
    expect(hc3.standardErrors.every(Number.isNaN)).to.equal(true);
    expect(hc3.notes.join()).to.match(/leverage of 1/);
    expect([hc1.standardErrors.every(Number.isFinite), hc1.fStatistic]).to.deep.equal([true, NaN]);
    expect(hc1.notes.join()).to.match(/no F/);
  });

  it('are printed with the F line, and a bound for a p-value that underflows', () => {
    const x = list(2000, (i) => i);
    const model = regress(
      x,
      x.map((value) => value + (value % 3)),
    );
    expect(String(model))
      .to.match(/^x1 .* <1e-300$/m)
      .and.match(/^F \S+ on 1 and 1998 degrees of freedom, p <1e-300$/m);
    expect(structuredClone(model).covariance.data).to.deep.equal(model.covariance.data);
  });

  it('refuse a wrong level or option', () => {
    const model = regress([1, 2, 3], [1, 2, 4]);
    for (const level of [0, 1, 95, NaN, '0.9']) {
      expectCode(() => model.confidenceIntervals(level), 'ERR_INVALID_INPUT', /level/);
      expectCode(() => model.predict([1], { interval: 'confidence', level }), 'ERR_INVALID_INPUT');
    }
    expectCode(() => model.predict([1], { interval: true }), 'ERR_INVALID_INPUT', /'prediction'/);
    expectCode(() => regress([1, 2], [1, 2], { robust: 'HC4' }), 'ERR_INVALID_INPUT', /'HC3'/);
    expect([[1], [2]].map(model.predict)).to.have.length(2);
  });
});

describe('rounding error in a model', () => {
  function expectExact(model) {
    expect(model.notes.join()).to.match(/fit is exact/);
    expect(String(model)).to.match(/\nNote: The fit is exact/);
    expect([...model.pValues, model.fPValue].filter((p) => !Number.isNaN(p))).to.deep.equal([]);
  }

  it('is not tested for significance', () => {
    const x = list(12, (i) => [(7 * i + 2) % 13, (i * i + 6 * i) % 11]);
    const model = regress(
      x,
      x.map(([first]) => 1 + 2 * first),
    );
    expectExact(model);
    expectClose(model.coefficients, [1, 2, 0], 1e-16);
    expect(model.rSquared).to.equal(1);
    expectExact(regress([1, 2], [3, 5]));
  });

  it('is told from noise, at any size, offset, unit, weight and precision', () => {
    const next = generator(5);
    for (let trial = 0; trial < 120; trial++) {
      const n = [1, 2, 5, 40][trial % 4];
      const m = n + [4, 30, 600][trial % 3];
      const dtype = trial % 5 === 0 ? 'float32' : 'float64';
      const offset = () => (next() > 0 ? 0 : 10 ** ((dtype === 'float32' ? 2 : 8) * next()));
      const columns = list(n, () => [10 ** (6 * next()), offset()]);
      const x = build(m, n, (_, j) => columns[j][0] * (columns[j][1] + next()), dtype);
      const [base, slopes] = [offset(), columns.map(([unit], j) => (j === 1 ? 0 : next() / unit))];
      const terms = x.toArray().map((row) => [base, ...row.map((value, j) => value * slopes[j])]);
      const y = terms.map((row) => row.reduce((a, b) => a + b));
      const size = Math.max(...terms.map((row) => row.reduce((a, b) => a + Math.abs(b), 0)));
      const options = {
        refine: trial % 7 > 0,
        weights: trial % 11 < 4 ? y.map(() => 10 ** next()) : undefined,
      };
      const [List, noise] = dtype === 'float32' ? [Float32Array, 1e-5] : [Float64Array, 2e-14];
      expectExact(regress(x, List.from(y), options));
      const noisy = List.from(y, (value) => value + noise * size * next());
      expect(regress(x, noisy, options).notes, `trial ${trial}`).to.deep.equal([]);
    }
  });

  it('is not seen in the light rows beside a heavy one', () => {
    const [x, y] = [randomVector(30, 1), randomVector(30, 2).map((v) => 1e3 + 1e-3 * v)];
    expect(regress(x, y, { weights: y.map((_, i) => (i ? 1 : 1e22)) }).notes).to.deep.equal([]);
  });

  it('does not hide a small effect on a large y', () => {
    for (const [m, offset] of [
      [1000, 1e12],
      [30, -1e12],
      [100_000, 3e11],
    ]) {
      const x = list(m, (i) => i % 2);
      const y = x.map((value, i) => offset + 0.01 * value + 0.0025 * ((i % 3) - 1));
      for (const options of [
        {},
        { refine: false },
        { weights: x.map((v) => 1 + v) },
        { robust: 'HC3' },
      ]) {
        const figures = (values) => {
          const model = regress(x, values, options);
          expect(model.notes).to.deep.equal([]);
          return [
            model.rSquared,
            model.adjustedRSquared,
            model.sigma,
            model.tValues[1],
            model.fStatistic,
          ];
        };
        expectEach(figures(y), figures(y.map((value) => value - offset)), 1e-11);
      }
      if (m === 1000) expect(regress(x, y).rSquared).to.be.closeTo(0.8629, 5e-5);
    }
  });
});
