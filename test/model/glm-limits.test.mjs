import { expect } from 'chai';
import { fit } from 'householder';
import { generator } from '../support/random.mjs';
import { AWKWARD } from './glm-recorded.mjs';
import { expectEach } from './recorded.mjs';

const infiniteIn = (model) => model.names.filter((_, j) => Number.isNaN(model.pValues[j]));

/** The estimates and the errors of these terms. */
const pick = (model, names) =>
  names.flatMap((name) => {
    const j = model.names.indexOf(name);
    return [model.coefficients[j], model.standardErrors[j]];
  });

/** Exactly `infinite` are flagged, and all else is as in a fit of the rows that `stays`. */
function expectSeparated(rows, options, infinite, stays) {
  const model = fit(rows, options);
  expect(infiniteIn(model)).to.deep.equal(infinite);
  expect(model.notes.join()).to.include(infinite.map((name) => `"${name}"`).join(', '));
  const predicted = model.predict(rows);
  const response = options.formula.split(' ')[0];
  rows.forEach((row, i) => stays(row) || expect(predicted[i]).to.be.closeTo(row[response], 1e-15));
  const staying = rows.filter(stays);
  if (staying.length === 0) return;
  const rest = fit(staying, options);
  const finite = model.names.filter((name) => !infinite.includes(name));
  expectEach(pick(model, finite), pick(rest, finite), 1e-8);
  expectEach([model.deviance], [rest.deviance], 1e-10);
  expectEach(model.predict(staying, { note() {} }), rest.predict(staying), 1e-8);
}

describe('an infinite estimate', () => {
  const outside = (level) => (row) => row.g !== level;

  it('is found for a level whose counts are all 0', () => {
    const family = 'poisson';
    expectSeparated(AWKWARD, { formula: 'noneInC ~ x + g', family }, ['gc'], outside('c'));
    expectSeparated(AWKWARD, { formula: 'noneInC ~ x * g', family }, ['gc', 'x:gc'], outside('c'));
    const formula = 'noneInA ~ x + g + offset(log(exposure))';
    expectSeparated(AWKWARD, { formula, family }, ['(Intercept)', 'gb', 'gc'], outside('a'));
  });

  it('is found beside huge counts and a time stamp', () => {
    const rows = AWKWARD.map((row) => ({
      ...row,
      y: row.g === 'a' ? 0 : row.huge,
      t: 1.7e9 + 1e5 * row.u,
    }));
    const options = { formula: 'y ~ x + t + g', family: 'poisson' };
    expectSeparated(rows, options, ['(Intercept)', 'gb', 'gc'], outside('a'));
  });

  for (const link of ['logit', 'probit', 'cloglog']) {
    const options = { family: 'binomial', link };

    it(`is found where the classes are separated, with the ${link} link`, () => {
      expectSeparated(AWKWARD, { ...options, formula: 'allInB ~ x + g' }, ['gb'], outside('b'));
      const split = AWKWARD.map(({ x, u }) => ({ x, u, y: +(x + u > 0.605) }));
      expectSeparated(
        split,
        { ...options, formula: 'y ~ x + u' },
        ['(Intercept)', 'x', 'u'],
        () => false,
      );
      const tied = AWKWARD.map(({ x, w, yes }) => ({ x, w, y: w === 2 ? yes : +(w > 2) }));
      expectSeparated(
        tied,
        { ...options, formula: 'y ~ x + w' },
        ['(Intercept)', 'w'],
        ({ w }) => w === 2,
      );
    });
  }

  it('is found if the response never varies, and takes no row of weight 0 into account', () => {
    const rows = AWKWARD.map(({ x, w }) => ({ x, w, y: +(w === 0) }));
    for (const family of ['binomial', 'poisson']) {
      const model = fit(rows, { formula: 'y ~ x', family, weights: 'w' });
      expect(infiniteIn(model)).to.deep.equal(['(Intercept)', 'x']);
      expect(model.nullDeviance).to.be.closeTo(0, 1e-15);
    }
  });

  it('is not claimed for a level that only far rows determine', () => {
    const far = [
      { x: 30, yes: 1, g: 'z' },
      { x: -31, yes: 0, g: 'z' },
    ];
    const model = fit([...AWKWARD, ...far], { formula: 'yes ~ x + g', family: 'binomial' });
    expect(infiniteIn(model)).to.deep.equal([]);
  });
});

describe('a generalized linear model of awkward columns', () => {
  const options = { formula: 'yes ~ x + u', family: 'binomial' };
  const plain = () => pick(fit(AWKWARD, options), ['x', 'u']);

  it('loses nothing to an offset, or to any units', () => {
    const shifted = AWKWARD.map((row) => ({ ...row, u: 1.7e12 + Math.round(100 * row.u) }));
    const [x, xError, u, uError] = plain();
    expectEach(pick(fit(shifted, options), ['x', 'u']), [x, xError, u / 100, uError / 100], 1e-9);
    const scaled = AWKWARD.map((row) => ({ ...row, x: row.x * 1e200, u: row.u * 1e-200 }));
    const expected = [x / 1e200, xError / 1e200, u * 1e200, uError * 1e200];
    expectEach(pick(fit(scaled, options), ['x', 'u']), expected, 1e-9);
  });

  it('loses nothing to a far row that is fitted well, or that has no weight', () => {
    const weighted = { ...options, weights: 'one' };
    for (const far of [
      { x: 1e9, yes: 1, one: 1 },
      { x: 1e38, yes: 1, one: 1 },
      { x: -1e300, yes: 1, one: 0 },
    ]) {
      const rows = [{ ...far, u: 0 }, ...AWKWARD.map((row) => ({ ...row, one: 1 }))];
      expectEach(pick(fit(rows, weighted), ['x', 'u']), plain(), 1e-9);
    }
  });

  it('has a note if a row is too far out for the fit to get past it', () => {
    const model = fit([...AWKWARD, { x: 1e60, u: 0, yes: 1 }], options);
    expect(model.notes.join()).to.match(/not reliable/);
  });

  it('counts the whole deviance of a far row that is fitted badly', () => {
    const rows = [
      ...AWKWARD.map((row) => ({ ...row, one: 1000 })),
      { x: 1000, u: 0, yes: 0, one: 1 },
    ];
    const model = fit(rows, { ...options, weights: 'one' });
    const etas = model.predict(rows, { scale: 'link' });
    const loss = (eta) => Math.max(eta, 0) + Math.log1p(Math.exp(-Math.abs(eta)));
    const deviance = rows.reduce(
      (sum, { one, yes }, i) => sum + 2 * one * loss(yes ? -etas[i] : etas[i]),
      0,
    );
    expect(etas.at(-1)).to.be.above(300);
    expectEach([model.deviance], [deviance], 1e-12);
  });

  it('is exact if the means are the response', () => {
    const rows = AWKWARD.map(({ x }) => ({ x, y: Math.exp(1 + 2 * x) }));
    for (const family of ['gaussian', 'gamma', 'quasipoisson']) {
      const model = fit(rows, { formula: 'y ~ x', family, link: 'log' });
      expectEach([...model.coefficients, ...model.pValues], [1, 2, NaN, NaN], 1e-13);
      expect(model.notes.join()).to.match(/exact/);
    }
  });
});

describe("a fit on the edge of the family's range", () => {
  it('is the best one within the range, and has a note', () => {
    // With the mean at x = 0 held at 0, the best slope is Σy / Σx.
    const table = { x: [0, 1, 2, 3, 4, 5], y: [0, 0, 1, 4, 9, 16] };
    const model = fit(table, { formula: 'y ~ x', family: 'poisson', link: 'identity' });
    expect(model.coefficients[0]).to.be.within(0, 1e-8);
    expect(model.coefficients[1]).to.be.closeTo(2, 1e-8);
    expect(model.notes.join()).to.match(/edge/);
  });

  for (const [family, link] of [
    ['binomial', 'log'],
    ['binomial', 'identity'],
    ['poisson', 'sqrt'],
  ]) {
    it(`is bettered by no valid point near it, for a ${family} model with the ${link} link`, () => {
      const rows = AWKWARD.map(({ x, u, count }) => ({
        x,
        u,
        y: family === 'poisson' ? count * (x > 0) : +(x + u > 0.5 || count > 4),
      }));
      const model = fit(rows, { formula: 'y ~ x + u', family, link });
      expect(model.notes.join()).to.match(/edge/);
      const inverse = { log: Math.exp, identity: (eta) => eta, sqrt: (eta) => eta * Math.abs(eta) }[
        link
      ];
      function logLikelihood([a, b, c]) {
        return rows.reduce((sum, { x, u, y }) => {
          const mu = inverse(a + b * x + c * u);
          if (mu < 0 || (family === 'binomial' && mu > 1)) return -Infinity;
          return sum + (family === 'poisson' ? y * Math.log(mu) - mu : Math.log(y ? mu : 1 - mu));
        }, 0);
      }
      const [best, next] = [logLikelihood(model.coefficients), generator(1)];
      expect(best).to.be.finite;
      for (let tries = 0; tries < 1000; tries++) {
        const near = model.coefficients.map((value) => value + 1e-4 * next());
        expect(logLikelihood(near)).to.be.below(best + 1e-8);
      }
    });
  }
});
