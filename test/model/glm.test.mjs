import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { fit, fitAsync, Model } from 'householder';
import { readTable } from 'householder/io';
import { expectCode, reasonOf } from '../support/expect.mjs';
import { textFiles } from '../support/text-files.mjs';
import { AWKWARD, models, tables, toRows } from './glm-recorded.mjs';
import { expectEach } from './recorded.mjs';

const known = (values) => values.filter((x) => !Number.isNaN(x));

/** A link that falls as η rises exchanges the ends of an interval. */
function inOrder(values) {
  const [fitted, a, b] = [0, 3, 6].map((at) => values.slice(at, at + 3));
  return [...fitted, ...(a[0] < b[0] ? [...a, ...b] : [...b, ...a])];
}

describe('a generalized linear model', () => {
  for (const { table, options, ...expected } of models) {
    it(`is R's for ${Object.values(options).join(', ')}`, () => {
      const model = fit(tables[table], options);
      expect(model.names).to.deep.equal(expected.names);
      expectEach(model.coefficients, expected.coefficients, 1e-8, 'coefficient');
      expectEach(known(model.standardErrors), expected.errors, 1e-8, 'standard error');
      expectEach(known(model.pValues), expected.pValues, 1e-6, 'p');
      const { deviance, nullDeviance, dispersion, degreesOfFreedom } = model;
      expectEach([deviance, nullDeviance, dispersion, degreesOfFreedom], expected.scalars, 1e-8);
      const criteria = [model.logLikelihood, model.aic, model.bic];
      if (expected.criteria[1] === Infinity) expect(criteria).to.deep.equal(expected.criteria);
      else expectEach(criteria, expected.criteria, 1e-8, 'criterion');
      if (!Number.isNaN(expected.iterations))
        expect(model.iterations).to.equal(expected.iterations);
      expect(model.notes.join()).not.to.match(/finite estimate|edge/);

      const fresh = toRows(tables[table]).slice(0, 3);
      for (const scale of ['link', 'response']) {
        const found = model.predict(fresh, { scale, interval: 'confidence', level: 0.9 });
        // R keeps a probability at least 2.2e-16 from 0.
        const values = [...found.fit, ...found.lower, ...found.upper];
        inOrder(expected[scale]).forEach((value, at) =>
          expect(values[at], scale).to.be.closeTo(value, 1e-7 * Math.abs(value) + 1e-13),
        );
      }
    });
  }

  it('needs no column at all', () => {
    const model = fit(AWKWARD, { formula: 'count ~ 0 + offset(log(exposure))', family: 'poisson' });
    const unit = ({ count: y, exposure: mu }) => 2 * ((y && y * Math.log(y / mu)) - (y - mu));
    const deviance = AWKWARD.reduce((sum, row) => sum + unit(row), 0);
    expectEach([model.deviance, model.nullDeviance], [deviance, deviance], 1e-12);
    expect([model.coefficients.length, model.iterations]).to.deep.equal([0, 0]);
  });

  it('notes counts that are not whole numbers, unless the family is a quasi one', () => {
    const notesOf = (options) => fit(AWKWARD, options).notes.join();
    expect(notesOf({ formula: 'rate ~ x', family: 'poisson' })).to.match(/not a whole number/);
    expect(notesOf({ formula: 'u ~ x', family: 'binomial' })).to.match(/not a whole number/);
    expect(notesOf({ formula: 'rate ~ x', family: 'quasipoisson' })).to.equal('');
    expect(notesOf({ formula: 'u ~ x', family: 'quasibinomial' })).to.equal('');
  });

  it("names the row of a response that is outside the family's range", () => {
    for (const [family, y] of [
      ['binomial', 2],
      ['quasibinomial', -0.5],
      ['poisson', -1],
      ['gamma', 0],
    ]) {
      const rows = AWKWARD.map(({ x }, i) => ({ x: i === 3 ? null : x, y: i === 17 ? y : 1 }));
      expectCode(() => fit(rows, { formula: 'y ~ x', family }), 'ERR_INVALID_INPUT', /row 17/);
    }
  });

  it('is an error if no coefficients are valid, or if it does not converge', () => {
    const identity = { formula: 'count ~ 0 + x', family: 'poisson', link: 'identity' };
    expectCode(() => fit(AWKWARD, identity), 'ERR_NOT_CONVERGED', /identity link/);
    // The log cannot reach the mean of level b, which is below 0.
    const table = { g: ['a', 'a', 'b', 'b'], y: [1, 2, 1, -3] };
    expectCode(() => fit(table, { formula: 'y ~ g', link: 'log' }), 'ERR_NOT_CONVERGED');
  });

  describe('from any source', () => {
    const files = textFiles();
    const options = { formula: 'count ~ x + g + offset(log(exposure))', family: 'poisson' };
    const summary = (model) => [
      ...model.coefficients,
      ...model.standardErrors,
      model.nullDeviance,
      model.aic,
    ];

    it('is the same', async () => {
      const names = Object.keys(tables.awkward);
      const path = files.path('claims.csv');
      writeFileSync(path, [names, ...AWKWARD.map(Object.values)].join('\n'));
      async function* stream() {
        yield* AWKWARD;
      }
      const expected = summary(fit(tables.awkward, options));
      for (const source of [AWKWARD, () => AWKWARD.values(), AWKWARD.values()])
        expectEach(summary(fit(source, options)), expected, 1e-12);
      for (const source of [tables.awkward, readTable(path), stream, stream()])
        expectEach(summary(await fitAsync(source, options)), expected, 1e-12);
    });

    it('predicts the same bits after it is saved', () => {
      const model = fit(AWKWARD, options);
      const opened = Model.fromJSON(JSON.parse(JSON.stringify(model)));
      expect(opened.predict(AWKWARD)).to.deep.equal(model.predict(AWKWARD));
    });

    it('reports each step, and can be aborted at one', async () => {
      const [controller, steps] = [new AbortController(), []];
      const onIteration = ({ iteration }) => steps.push(iteration) === 2 && controller.abort();
      const { signal } = controller;
      const reason = await reasonOf(fitAsync(AWKWARD, { ...options, onIteration, signal }));
      expect(reason).to.equal(signal.reason);
      expect(steps).to.deep.equal([1, 2]);
    });
  });
});
