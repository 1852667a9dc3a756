import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { anova, anovaAsync, fit, fitAsync, lstsq, Model, modelMatrix } from 'householder';
import { modelMatrixAsync } from 'householder';
import { readTable } from 'householder/io';
import { scratchFolder } from '../support/child.mjs';
import { expectCloseOrMissing, expectCode, expectRejection } from '../support/expect.mjs';
import { fixture } from '../support/fixtures.mjs';
import { generator } from '../support/random.mjs';
import { expectEach } from './recorded.mjs';

const { cars, models, weightedInterval, shifted, clusteredF } = fixture('analysis');
const reopened = (model) => Model.fromJSON(JSON.stringify(model));
const refuses = (action, pattern) => expectCode(action, 'ERR_INVALID_INPUT', pattern);

function expectRows(rows, expected) {
  for (const [key, values] of Object.entries(expected))
    expectEach(
      rows.map((row) => row[key]),
      values,
      1e-7,
      key,
    );
}

for (const recorded of models) {
  const { options } = recorded;
  describe(`${options.family} ${options.formula}`, () => {
    let model;
    before(() => (model = fit(cars, options)));

    it("has R's deviance, likelihood, AIC and BIC", () => {
      for (const { deviance, logLikelihood, aic, bic } of [model, reopened(model)])
        expectEach([deviance, logLikelihood, aic, bic], recorded.scalars);
    });

    it("has R's anova, term by term and against a smaller model", () => {
      const rows = anova(model);
      expect(rows.map(({ term }) => term)).to.deep.equal(recorded.terms);
      expectRows(rows, recorded.anova);
      const smaller = fit(cars, { ...options, formula: recorded.smaller });
      expectRows(anova(smaller, model), recorded.pair);
      expect(anova(reopened(model), reopened(smaller))).to.deep.equal(anova(smaller, model));
    });

    it("has Wald's test, which for one coefficient is that of its table", () => {
      const divisor = model.dispersion === 1 ? 1 : 2;
      const test = model.wald(recorded.tested);
      expectEach([test.statistic, test.degreesOfFreedom], [recorded.wald / divisor, 2], 1e-7);
      const row = model.table()[1];
      const { statistic, pValue } = model.wald([row.term]);
      expectEach([statistic, pValue], [row.statistic ** 2, row.pValue]);
    });

    it("has R's diagnostics, whatever its standard errors are", () => {
      const isWeighed = (_, i) => !options.weights || cars.w[i] > 0;
      const isComplete = (_, i) => cars.hp[i] !== null || !options.formula.includes('hp');
      for (const one of [model, reopened(fit(cars, { ...options, robust: 'HC0' }))]) {
        const found = one.diagnostics(cars);
        for (const [key, values] of Object.entries(recorded.diagnostics)) {
          const expected = values.map((x, i) => (isComplete(x, i) ? x : null)).filter(isWeighed);
          expectEach(found[key].filter(isWeighed), expected, 1e-7, key);
        }
        expectEach(model.fitted, found.fitted.filter(isComplete));
      }
    });
  });
}

describe('a table of coefficients', () => {
  it('is plain rows, which survive JSON', () => {
    const model = fit(cars, { formula: 'mpg ~ wt + cyl' });
    const { lower, upper } = model.confidenceIntervals(0.9);
    expect(JSON.parse(JSON.stringify(model.table(0.9)))[1]).to.deep.equal({
      term: 'wt',
      estimate: model.coefficients[1],
      standardError: model.standardErrors[1],
      statistic: model.tValues[1],
      pValue: model.pValues[1],
      lower: lower[1],
      upper: upper[1],
    });
    refuses(() => model.table(95), /level/);
  });

  it("has R's R² and F with an offset", () => {
    const { rSquared, fStatistic } = fit(cars, { formula: 'mpg ~ hp + offset(-3 * wt)' });
    expectEach([rSquared, fStatistic], shifted);
  });
});

describe('wald', () => {
  it("takes a term's name, and uses a clustered covariance", () => {
    const model = fit(cars, { formula: 'mpg ~ wt + cyl', cluster: 'carb' });
    expect(model.wald(['cyl'])).to.deep.equal(model.wald(['cylc6', 'cylc8', 'cylc6']));
    expectEach([model.wald('cyl').statistic], [clusteredF]);
  });

  it('refuses what it cannot test', () => {
    const model = fit(cars, { formula: 'mpg ~ wt + twice + cyl', cluster: 'am' });
    refuses(() => model.wald(['twice']), /aliased/);
    refuses(() => model.wald(['weight']), /no coefficient or term "weight"/);
    refuses(() => model.wald([]), /not empty/);
    expectCode(() => model.wald(['cyl']), 'ERR_RANK_DEFICIENT', /too few clusters/);
  });
});

describe('anova', () => {
  const path = scratchFolder();
  const of = (formula, options, data = cars) => fit(data, { formula, ...options });

  it('refuses two models that are not nested, or not of the same rows', () => {
    const larger = of('mpg ~ wt + cyl');
    const other = { ...cars, mpg: cars.mpg.map((y, i) => y + (i === 3)) };
    for (const [smaller, cause] of [
      [of('carb ~ wt'), /responses differ/],
      [of('mpg ~ wt', { family: 'gamma' }), /families/],
      [of('mpg ~ wt', { weights: 'gear' }), /weights/],
      [of('mpg ~ hp'), /30 and 32 rows/],
      [of('mpg ~ wt', {}, other), /different rows/],
      [of('mpg ~ gear'), /only the smaller one uses "gear"/],
      [of('mpg ~ cyl + wt'), /same number/],
      [{}, /must be a Model/],
    ])
      refuses(() => anova(smaller, larger), cause);
  });

  it('fits a logistic model again, and refuses if its rows are gone or have changed', () => {
    const data = structuredClone(cars);
    const model = of('am ~ wt + hp', { family: 'binomial' }, data);
    refuses(() => anova(reopened(model)), /has no rows/);
    data.wt[0] = 5;
    refuses(() => anova(model), /data have changed/);
  });

  it('reads a long file again, and holds a source that can be read only once', async () => {
    const next = generator(4);
    const rows = Array.from({ length: 180_000 }, () => {
      const [a, b] = [next(), next()].map((x) => Math.round(100 * x));
      return { y: +(next() * 300 < a + b), a, b };
    });
    writeFileSync(path('long.csv'), `y,a,b\n${rows.map((row) => Object.values(row)).join('\n')}`);
    const options = { formula: 'y ~ a + b', family: 'binomial' };
    const expected = anova(fit(rows.values(), options)).map(({ deviance }) => deviance);
    const model = await fitAsync(readTable(path('long.csv')), options);
    refuses(() => anova(model), /async twin/);
    expectRows(await anovaAsync(model), { deviance: expected });
    await expectRejection(anovaAsync(model, model), 'ERR_INVALID_INPUT', /Use anova/);
  });
});

describe('predict', () => {
  const rows = { wt: [2.62, 2.875], cyl: ['c6', 'c6'], w: [1, 2] };

  it("takes the new rows' weights, as R does", () => {
    const model = fit(cars, { formula: 'mpg ~ wt + cyl', weights: 'w' });
    const {
      fit: values,
      lower,
      upper,
    } = model.predict(rows, { interval: 'prediction', weights: 'w' });
    expectEach([...values, ...lower, ...upper], weightedInterval);
  });

  it('gives NaN for a new level on request, also of a factor that the formula made', () => {
    for (const [formula, fresh] of [
      ['mpg ~ cyl', { cyl: ['c6', 'c5'] }],
      ['mpg ~ factor(gear)', { gear: [4, 6] }],
      ['mpg ~ factor(gear + 1)', { gear: [4, 6] }],
    ]) {
      const model = reopened(fit(cars, { formula }));
      refuses(() => model.predict(fresh), /row 1.* never saw/i);
      expectEach(model.predict(fresh, { unseen: 'missing' }), [
        fit(cars, { formula }).fitted[0],
        null,
      ]);
    }
  });

  it("makes intervals on the link's scale, in order and within the family's range", () => {
    const model = fit(cars, { formula: 'mpg ~ wt', family: 'gamma' });
    const far = { wt: [3, -0.4] };
    const [link, mean] = ['link', 'response'].map((scale) =>
      model.predict(far, { interval: 'confidence', scale }),
    );
    expectEach(
      mean.fit,
      link.fit.map((eta) => 1 / eta),
    );
    expect(link.lower[1]).to.be.below(0);
    expect([...mean.lower, ...mean.upper]).to.deep.equal([
      1 / link.upper[0],
      1 / link.upper[1],
      1 / link.lower[0],
      Infinity,
    ]);
    refuses(() => model.predict(far, { interval: 'prediction' }), /linear model/);
  });

  it('needs no column that the right side does not use', () => {
    const model = fit(cars, {
      formula: 'mpg ~ . - hp - twice - cyl',
      weights: 'w',
      cluster: 'carb',
    });
    expect(model.names).to.deep.equal(['(Intercept)', 'wt', 'am', 'gear']);
    expect(model.rows).to.equal(30);
    expectEach(model.predict({ wt: [2.62], am: [1], gear: [4] }), [model.fitted[0]]);
  });
});

describe('modelMatrix', () => {
  it('gives what lstsq needs for the numbers of fit', async () => {
    const options = { formula: 'log(mpg) ~ cyl * hp + offset(wt/10)', weights: 'gear' };
    const { X, y, names, weights, offset, notes } = modelMatrix(cars, options);
    const model = fit(cars, options);
    expect([names, notes, X.rows]).to.deep.equal([model.names, model.notes, 30]);
    const { x } = lstsq(
      X,
      y.map((value, i) => value - offset[i]),
      { weights },
    );
    expectCloseOrMissing(x, model.coefficients, 1e-10);
    expect((await modelMatrixAsync(cars, options)).X).to.deep.equal(X);
  });
});

describe('the options of fit', () => {
  it('are refused where they do not go together', () => {
    for (const [options, cause] of [
      [{ formula: 'mpg ~ wt', y: 'mpg' }, /formula and y/],
      [{ formula: 'mpg ~ wt', intercept: false }, /0 \+/],
      [{ y: 'mpg', hac: { lags: 2 }, cluster: 'cyl' }, /hac and cluster/],
      [{ y: 'mpg', hac: { lag: 2 } }, /\{ lags \}/],
      [{ y: 'mpg', cluster: ['cyl', 'cyl'] }, /each column once/],
      [{ y: 'mpg', cluster: ['cyl', 'am', 'gear'] }, /one or two/],
      [{ y: 'am', family: 'binomial', absorb: 'cyl' }, /'gaussian' and 'poisson'/],
      [{ formula: 'cbind(am, gear) ~ wt' }, /cbind needs/],
      [{ formula: 'cbind(am, am - 1) ~ wt', family: 'binomial' }, /am - 1 is -1 in row 3/],
      [{ formula: 'cyl ~ wt', family: 'binomial' }, /two levels.*"c8" in row 4/],
      [{}, /or a formula/],
      [{ y: 'carb', family: 'poisson', link: 'logit' }, /for a probability/],
      [{ formula: 'mpg ~ wt + log(size)' }, /no column "size"[^]*character 16/],
      [{ formula: 'mpg ~ a * wt^b', start: { a: 1 } }, /no column "b".*in start/],
      [{ formula: 'mpg ~ a * wt', start: { a: 1 }, family: 'poisson' }, /start and family/],
      [{ formula: 'mpg ~ wt', loss: 'huber' }, /needs start/],
    ])
      refuses(() => fit(cars, options), cause);
  });

  const path = scratchFolder();

  it('keep apart two columns of a file that have one name, which a formula cannot', async () => {
    const columns = { y: [1, 2, 4, 5, 7], a: [2, 1, 4, 9, 1], b: [3, 7, 1, 2, 1] };
    const lines = columns.y.map((y, i) => [y, columns.a[i], columns.b[i]]);
    writeFileSync(path('twice.csv'), `y,a,a\n${lines.join('\n')}`);
    const file = readTable(path('twice.csv'));
    expectEach(
      (await fitAsync(file, { y: 'y' })).coefficients,
      fit(columns, { y: 'y' }).coefficients,
    );
    await expectRejection(
      fitAsync(file, { formula: 'y ~ .' }),
      'ERR_INVALID_INPUT',
      /two columns named "a"/,
    );
  });

  it('give one model from y and x or from a formula', () => {
    const plain = fit(cars, { y: 'mpg', x: ['wt', 'cyl', 'hp'], interactions: [['cyl', 'hp']] });
    expect({ ...fit(cars, { formula: 'mpg ~ wt + cyl * hp' }) }).to.deep.equal({ ...plain });
  });
});

describe('the names that wald takes', () => {
  const data = Array.from({ length: 30 }, (_, i) => ({
    y: Math.cos(i * i),
    gb: Math.sin(i),
    g: i % 2 ? 'a' : 'b1',
    h: 'ab'[i % 2],
  }));

  it('may be spaced as in the formula', () => {
    const model = fit(data, { formula: 'y ~ poly(gb,2)' });
    expect(model.wald('poly(gb,2)')).to.eql(model.wald('poly(gb, 2)'));
  });

  it('never mean just the first of two coefficients of one name', () => {
    const model = fit(
      data.map(({ y, h, gb }) => ({ y, g: h, gb })),
      { y: 'y' },
    );
    expect(model.names).to.eql(['(Intercept)', 'gb', 'gb']);
    expect(model.wald('gb').pValue).to.be.closeTo(model.pValues[2], 1e-12);
    const clashing = fit(
      data.map((row, i) => ({ ...row, gb: +(i % 3 === 0) })),
      { formula: 'y ~ g + gb', factors: ['gb'] },
    );
    refuses(() => clashing.wald('gb1'), /2 coefficients are named "gb1"/);
  });
});
