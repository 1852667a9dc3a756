// The table and the models that test/fixtures/make-models.R recorded.
import { expect } from 'chai';
import { fixture } from '../support/fixtures.mjs';

const recorded = fixture('models');

export const { models, quantiles } = recorded;

function toRows(columns) {
  const cell = (name, value) => (name === 'd' || name === 'e' ? new Date(value) : value);
  return columns.u.map((_, i) =>
    Object.fromEntries(Object.entries(columns).map(([name, all]) => [name, cell(name, all[i])])),
  );
}

export const [ROWS, NEW_ROWS] = [recorded.table, recorded.new].map(toRows);

/** Each entry is close relative to itself, and NaN where R has NA. */
export function expectEach(actual, expected, tolerance = 1e-9, label = 'entry') {
  expect(actual.length, label).to.equal(expected.length);
  expected.forEach((value, at) => {
    if (Number.isNaN(value ?? NaN)) expect(actual[at], `${label} ${at}`).to.be.NaN;
    else expect(actual[at], `${label} ${at}`).to.be.closeTo(value, tolerance * Math.abs(value));
  });
}

/** Each entry is close relative to the standard errors of its row and column. */
function expectCovariance(model, expected) {
  const kept = model.names.map((_, j) => j).filter((j) => !Number.isNaN(model.coefficients[j]));
  const errors = kept.map((_, j) => Math.sqrt(expected[j * (kept.length + 1)]));
  expectEach(
    kept.map((j) => model.standardErrors[j]),
    errors,
    1e-9,
    'standard error',
  );
  model.covariance.toArray().forEach((row, i) =>
    row.forEach((found, j) => {
      const [a, b] = [kept.indexOf(i), kept.indexOf(j)];
      if (a < 0 || b < 0) return expect(found).to.be.NaN;
      expect(found).to.be.closeTo(expected[a + b * kept.length], 1e-9 * errors[a] * errors[b]);
    }),
  );
}

/** `make(options)` fits the recorded model, and `fresh` is NEW_ROWS as its `predict` takes them. */
export function expectRecorded(make, fresh, expected) {
  const model = make({});
  const known = (values) => values.filter((x) => !Number.isNaN(x));
  expectEach(model.coefficients, expected.coefficients, 1e-9, 'coefficient');
  expectCovariance(model, expected.covariance);
  expectEach(known(model.pValues), expected.pValues, 1e-9, 'p');
  const { sigma, rSquared, adjustedRSquared, fStatistic, fPValue } = model;
  expectEach([sigma, rSquared, adjustedRSquared, fStatistic, fPValue], expected.scalars);
  const bounds = model.confidenceIntervals(0.99);
  expectEach(known([...bounds.lower, ...bounds.upper]), expected.bounds, 1e-9, 'bound');
  for (const interval of ['confidence', 'prediction']) {
    const { fit, lower, upper } = model.predict(fresh, { interval, level: 0.9 });
    expectEach([...fit, ...lower, ...upper], expected[interval], 1e-9, interval);
    expect(model.predict(fresh)).to.deep.equal(fit);
  }
  for (const [robust, { covariance, f }] of Object.entries(expected.robust ?? {})) {
    const other = make({ robust });
    expect(other.coefficients).to.deep.equal(model.coefficients);
    expectCovariance(other, covariance);
    expectEach([other.fStatistic], f, 1e-7, `F of ${robust}`);
  }
  return model;
}
