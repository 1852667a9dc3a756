import { expect } from 'chai';
import { fit, fitAsync, Model } from 'householder';
import { readTable } from 'householder/io';
import { expectClose, expectCode } from '../support/expect.mjs';
import { fixture } from '../support/fixtures.mjs';
import { generator } from '../support/random.mjs';
import { textFiles } from '../support/text-files.mjs';

const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));
const QUIET = { note() {} };

/** Each entry on its own, so that small coefficients count as much as large ones. */
function expectEach(actual, expected, tolerance, label) {
  expect(actual.length, label).to.equal(expected.length);
  expected.forEach((value, j) => {
    if (Number.isNaN(value)) expect(actual[j], label).to.be.NaN;
    else expect(actual[j], label).to.be.closeTo(value, tolerance * Math.abs(value));
  });
}

/** `levelsOf(i, pick)` gives row i's absorbed columns. */
function panel(length, levelsOf, seed = 1) {
  const next = generator(seed);
  const pick = (count) => Math.floor((count * (next() + 1)) / 2);
  return list(length, (i) => {
    const levels = levelsOf(i, pick);
    const effect = Object.values(levels).reduce((sum, level, k) => sum + Math.sin(level + k), 0);
    const [x, z] = [next() + effect, next()];
    const [y, count] = [x - 2 * z + effect + next(), 1 + pick(8 * Math.exp(z))];
    return { ...levels, effect, x, z, y, count, w: pick(8) / 2, time: 1 + pick(5) };
  });
}

function expectAsIndicators(rows, left, terms, { absorb, ...options }, tolerance = 1e-9) {
  const model = fit(rows, { formula: `${left} ~ ${terms}`, absorb, ...options });
  const indicators = absorb.map((name) => `factor(${name})`).join(' + ');
  const full = fit(rows, { formula: `${left} ~ ${indicators} + ${terms}`, ...options });
  for (const key of ['coefficients', 'standardErrors'])
    expectEach(model[key], full[key].slice(-model.names.length), tolerance, key);
  for (const key of ['degreesOfFreedom', 'deviance', 'nullDeviance', 'aic', 'rSquared'])
    expectEach([model[key]], [full[key]], tolerance, key);
  const fitted = rows.filter(({ w }) => w > 0);
  expectClose(model.predict(fitted, QUIET), full.predict(fitted, QUIET), tolerance);
  return model;
}

const DESIGNS = {
  'one column': (_, pick) => ({ a: pick(40) }),
  'few cells': (_, pick) => ({ a: pick(5), b: pick(4) }),
  singletons: (_, pick) => ({ a: pick(12), b: pick(70) }),
  'disconnected groups': (i, pick) => ({ a: 3 * pick(7) + (i % 3), b: 3 * pick(4) + (i % 3) }),
  'nested and repeated columns': (i, pick) => ({ a: i % 30, b: pick(6), c: i % 5, d: i % 30 }),
  'age, period and cohort': (i) => ({ a: i % 9, b: i % 7, c: (i % 9) + (i % 7) }),
  'all pairs of three': (i) => ({ a: i % 20, b: i % 12, c: i % 15 }),
  'three sparse columns': (_, pick) => ({ a: pick(35), b: pick(35), c: pick(35) }),
};

describe('absorbed effects', () => {
  const { write } = textFiles();

  describe('equal a fit with indicators', () => {
    for (const [name, levelsOf] of Object.entries(DESIGNS)) {
      it(`with ${name}`, () => {
        const absorb = Object.keys(levelsOf(0, () => 0));
        for (const [seed, weights] of [undefined, 'w'].entries()) {
          const rows = panel(150, levelsOf, seed);
          expectAsIndicators(rows, 'y', 'x + effect + z', { absorb, weights });
          const counts = { absorb, weights, family: seed ? 'quasipoisson' : 'poisson' };
          expectAsIndicators(rows, 'count', 'x + effect + z + offset(log(time))', counts, 1e-6);
        }
      });
    }

    it('with large offsets and mixed units', () => {
      const rows = panel(200, DESIGNS.singletons);
      for (const row of rows) row.x = Math.round(1024 * row.x) / 1024;
      const moved = rows.map((row) => ({ ...row, x: row.x + 1e9, z: row.z * 1e-30 }));
      for (const options of [{ y: 'y' }, { y: 'count', family: 'poisson' }]) {
        const [plain, model] = [rows, moved].map((data) =>
          fit(data, { ...options, x: ['x', 'z'], absorb: ['a', 'b'], cluster: 'a' }),
        );
        for (const key of ['coefficients', 'standardErrors'])
          expectEach(model[key], [plain[key][0], plain[key][1] * 1e30], 1e-8, key);
      }
    });

    it('with a response whose square overflows', () => {
      const rows = panel(100, DESIGNS['few cells']).map((row) => ({ ...row, y: row.y * 1e200 }));
      const model = fit(rows, { formula: 'y ~ x', absorb: ['a', 'b'] });
      const full = fit(rows, { formula: 'y ~ factor(a) + factor(b) + x' });
      expectEach([model.rSquared, model.aic], [full.rSquared, full.aic], 1e-10);
    });

    it('with no other term', () => {
      const rows = panel(100, DESIGNS['few cells']);
      for (const options of [{}, { family: 'poisson' }]) {
        const model = fit(rows, { formula: 'count ~ 1', absorb: ['a', 'b'], ...options });
        const full = fit(rows, { formula: 'count ~ factor(a) + factor(b)', ...options });
        expect(model.names).to.deep.equal([]);
        expectClose(model.predict(rows), full.predict(rows), 1e-8);
      }
    });
  });

  describe("equal R's lm, glm and fixest", () => {
    const { table, cases } = fixture('fixest');
    for (const { options, cluster, ...recorded } of cases) {
      it(`${JSON.stringify(options)} by ${cluster}`, () => {
        const tolerance = options.family === 'gaussian' ? 1e-8 : 1e-6;
        const model = fit(table, options);
        for (const key of ['coefficients', 'standardErrors'])
          expectEach(model[key], recorded[key], tolerance, key);
        for (const key of ['degreesOfFreedom', 'deviance', 'aic'])
          expectEach([model[key]], [recorded[key]], tolerance, key);
        expectClose(model.predict(table).slice(0, 8), recorded.fitted, tolerance);
        const clustered = fit(table, { ...options, cluster });
        expectEach(clustered.standardErrors, recorded.clusteredErrors, tolerance, 'errors');
        if (options.family === 'gaussian')
          expectEach(clustered.pValues, recorded.clusteredPValues, 1e-6, 'p');
      });
    }
  });

  for (const [name, levelsOf] of Object.entries({
    chain: (i) => ({ a: i >> 2, b: (i + 2) >> 2 }),
    ladder: (i, pick) => ({ a: i >> 3, b: (i >> 3) + pick(4), c: i % 3 }),
  })) {
    it(`are exact along a ${name} of thousands of levels`, () => {
      const rows = panel(10_000, levelsOf);
      for (const row of rows) row.y = 3 * row.z + row.a / 100 - Math.sqrt(row.b);
      const absorb = Object.keys(levelsOf(0, () => 0));
      const model = fit(rows, { formula: 'y ~ z + effect', absorb });
      expectEach(model.coefficients, [3, NaN], 1e-12);
      expect(model.notes.join()).to.match(/exact/);
      expectClose(
        model.predict(rows, QUIET),
        rows.map(({ y }) => y),
        1e-11,
      );
    });
  }

  describe('of counts', () => {
    const options = { formula: 'count ~ x + z', absorb: ['a', 'b'], family: 'poisson' };
    const rows = panel(200, DESIGNS['few cells']);
    const plain = () => fit(rows, options).coefficients;

    it('predict 0 for a level whose counts are all 0, also after saving', () => {
      const closed = list(3, (b) => ({ ...rows[b], a: 9, count: 0 }));
      const model = fit([...rows, ...closed], options);
      expect(model.notes.join()).to.match(/all 0 in 1 absorbed level \("9"\)/);
      expectClose(model.coefficients, plain(), 1e-10);
      const reopened = Model.fromJSON(JSON.parse(JSON.stringify(model)));
      expect([...reopened.predict(closed)]).to.deep.equal([0, 0, 0]);
    });

    it('name a coefficient that is infinite', () => {
      const marked = [...rows, { ...rows[0], count: 0, rare: 1 }].map((row) => ({
        rare: 0,
        ...row,
      }));
      const model = fit(marked, { ...options, formula: 'count ~ x + z + rare' });
      expect(model.notes.join()).to.match(/no finite estimate for "rare"/);
      expect(model.pValues[2]).to.be.NaN;
      expectClose(model.coefficients.slice(0, 2), plain(), 1e-7);
    });

    it('say when two effects together fit a 0', () => {
      const more = [
        { ...rows[0], a: 9, b: 9 },
        { ...rows[0], a: 9, count: 0 },
      ];
      const model = fit([...rows, ...more], options);
      expect(model.notes.join()).to.match(/some effects have no finite estimate/);
      expectClose(model.coefficients, plain(), 1e-7);
      expectClose(model.predict(more), [rows[0].count, 0], 1e-6);
    });

    it('refuse a response that is always 0', () => {
      const none = rows.map((row) => ({ ...row, count: 0 }));
      expectCode(() => fit(none, options), 'ERR_INVALID_INPUT', /0 in every row/);
    });
  });

  it('predict NaN for levels that no row links, and refuse a new level', () => {
    const rows = panel(150, DESIGNS['disconnected groups']);
    const model = fit(rows, { formula: 'y ~ x', absorb: ['a', 'b'] });
    const pairs = [3, 1].map((b) => ({ x: 0, a: 0, b }));
    for (const one of [model, Model.fromJSON(JSON.parse(JSON.stringify(model)))])
      expect(Array.from(one.predict(pairs, QUIET), Number.isNaN)).to.deep.equal([false, true]);
    const unseen = [{ x: 0, a: 99, b: 0 }];
    expectCode(() => model.predict(unseen), 'ERR_INVALID_INPUT', /99/);
    expect(model.predict(unseen, { unseen: 'missing' })[0]).to.be.NaN;
  });

  it('fit 3,000 shops from a file as from rows', async () => {
    const rows = panel(9000, (i, pick) => ({ shop: i % 3000, week: pick(20) }));
    const path = write([Object.keys(rows[0]), ...rows.map(Object.values)].join('\n'));
    for (const more of [{ y: 'y' }, { y: 'count', family: 'poisson' }]) {
      const options = { ...more, x: ['x', 'z'], absorb: ['shop', 'week'], cluster: 'shop' };
      const [model, fromFile] = [fit(rows, options), await fitAsync(readTable(path), options)];
      expect(model.degreesOfFreedom).to.equal(9000 - 3019 - 2);
      expectClose(fromFile.standardErrors, model.standardErrors, 1e-10);
      expectClose(fromFile.predict(rows), model.predict(rows), 1e-10);
    }
  });
});
