import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { Table, tableFromJSON } from 'apache-arrow';
import { expect } from 'chai';
import { fit, fitAsync, Model } from 'householder';
import { readTable } from 'householder/io';
import { scratchFolder } from '../support/child.mjs';
import { range } from '../support/designs.mjs';
import { expectCode, expectRejection, expectSameBits, reasonOf } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';
import { publicData } from '../support/skip.mjs';
import { expectEach, expectRecorded, models, NEW_ROWS, ROWS } from './recorded.mjs';

const again = (model) => Model.fromJSON(JSON.parse(JSON.stringify(model)));

function optionsOf({ y: [y], x, interactions, intercept: [intercept], weights }) {
  return { y, x, interactions, intercept, weights: weights?.[0], factors: ['f', 'k'] };
}

describe('fit', () => {
  const path = scratchFolder();

  for (const [name, expected] of Object.entries(models)) {
    it(`has R's numbers: ${name}`, () => {
      const make = (more) => fit(ROWS, { ...optionsOf(expected), ...more });
      const model = expectRecorded(make, NEW_ROWS, expected);
      expect(model.names).to.deep.equal(expected.names);
      expect([model.rows, model.droppedRows, model.degreesOfFreedom]).to.deep.equal(
        expected.counts,
      );
      const options = { interval: 'prediction' };
      expect(again(model).predict(NEW_ROWS, options)).to.deep.equal(
        model.predict(NEW_ROWS, options),
      );
      expect(String(again(model))).to.equal(String(model));
    });
  }

  it("has R's numbers for the insurance data", async function () {
    const file = readTable(publicData(this, 'csv/insurance.csv'));
    const options = {
      y: 'charges',
      x: ['age', 'bmi', 'smoker', 'region'],
      interactions: [['bmi', 'smoker']],
    };
    const [model, robust] = [
      await fitAsync(file, options),
      await fitAsync(file, { ...options, robust: 'HC3' }),
    ];
    const names = ['(Intercept)', 'age', 'smokeryes', 'bmi:smokeryes'];
    expectEach(
      names.map((name) => model.coefficients[model.names.indexOf(name)]),
      [-2054.2221787, 265.8233044, -20196.5029064, 1435.0101437],
    );
    const { lower, upper } = model.confidenceIntervals();
    expectEach(
      [model.fStatistic, lower[1], upper[1], robust.standardErrors[1]],
      [982.125391, 247.014011, 284.632598, 9.75454554],
      1e-8,
    );
    const rows = [{ age: 40, bmi: 30, smoker: 'yes', region: 'southeast' }];
    const ends = ['confidence', 'prediction'].flatMap((interval) =>
      Object.values(model.predict(rows, { interval })).map(([x]) => x),
    );
    expectEach(ends, [30963.6528, 30244.103, 31683.2026, 30963.6528, 21346.7166, 40580.589], 1e-7);
    expect(String(model)).to.match(/F 982\.125 on 7 and 1330 degrees of freedom, p <1e-300/);
  });

  it('gives the same model from rows, columns, Arrow, an async iterable and a file', async () => {
    const options = {
      y: 'y',
      x: ['u', 'g', 'b', 'd', 'f', 'holes', 'gaps'],
      factors: ['f'],
      weights: 'w',
      interactions: [['u', 'g']],
      robust: 'HC1',
    };
    const names = Object.keys(ROWS[0]);
    const cell = (x) =>
      x instanceof Date
        ? x.toISOString().slice(0, 10)
        : typeof x === 'boolean'
          ? String(x).toUpperCase()
          : x;
    const text = [names, ...ROWS.map((row) => Object.values(row).map(cell))]
      .map((cells) => `${cells.join()}\n`)
      .join('');
    writeFileSync(path('t.csv.gz'), gzipSync(text));
    const arrow = tableFromJSON(ROWS);
    async function* cursor() {
      yield* [ROWS.slice(0, 9), ...ROWS.slice(9)];
    }
    const stored = (model) => ({ ...model.toJSON(), notes: [], checksum: '' });
    const expected = fit(ROWS, options);
    for (const data of [
      Object.fromEntries(names.map((name) => [name, ROWS.map((row) => row[name])])),
      new Table([...arrow.slice(0, 31).batches, ...arrow.slice(31).batches]),
      cursor(),
      readTable(path('t.csv.gz')),
    ]) {
      expect(stored(await fitAsync(data, options))).to.deep.equal(stored(expected));
    }
    expect(
      await expected.predictAsync(readTable(path('t.csv.gz'))).catch((error) => error.message),
    ).to.match(/"only here", which the fit never saw/);
  });

  it('folds a long source to the same numbers, and needs it twice only for robust errors', async () => {
    const next = generator(2);
    const rows = range(190_000, (i) => ({
      t: 1.7e12 + 6e4 * i,
      g: 'abc'[i % (i < 150_000 ? 2 : 3)],
      y: i / 1e5 + next(),
    }));
    const whole = fit(rows, { y: 'y', robust: 'HC3' });
    const folded = fit(new Set(rows), { y: 'y', robust: 'HC3' });
    expect([whole.fitted.length, folded.fitted]).to.deep.equal([190_000, undefined]);
    for (const field of ['coefficients', 'standardErrors'])
      expectEach(folded[field], whole[field], 1e-9, field);
    await expectRejection(
      fitAsync(rows.values(), { y: 'y', robust: 'HC3' }),
      'ERR_TOO_LARGE',
      /only once/,
    );
  });

  it('gives long arrays of rows the numbers of their columns, in turn, at once and after a failure', async () => {
    const tableOf = (seed, hasText) => {
      const [next, length] = [generator(seed), 270_000];
      const column = () => Array.from({ length }, next);
      const w = hasText ? column().map((x) => (x > 0 ? 'up' : 'down')) : column();
      const columns = { u: column(), v: column().with(5, null), w, y: column() };
      const rows = columns.u.map((u, i) => ({ u, v: columns.v[i], w: w[i], y: columns.y[i] }));
      return { rows, expected: fit(columns, { y: 'y' }) };
    };
    const tables = [tableOf(1, false), tableOf(2, true), tableOf(3, false)];
    const broken = [...tables[0].rows, { u: Infinity }];
    expectCode(() => fit(broken, { y: 'y' }), 'ERR_NOT_FINITE');
    const inTurn = tables.map(({ rows }) => fit(rows, { y: 'y' }));
    const atOnce = await Promise.all(tables.map(({ rows }) => fitAsync(rows, { y: 'y' })));
    [...inTurn, ...atOnce].forEach((model, at) => {
      for (const name of ['coefficients', 'residuals'])
        expectSameBits(model[name], tables[at % 3].expected[name]);
    });
  });

  it('lets the event loop run, and stops for a signal', async () => {
    function* endless() {
      for (let i = 0; ; i++) yield { x: i, y: i % 7 };
    }
    const signal = AbortSignal.timeout(20);
    expect(await reasonOf(fitAsync(endless(), { y: 'y', signal }))).to.equal(signal.reason);
  });

  it('takes any text as a name or a level', () => {
    const text = range(
      9,
      (i) =>
        `{"__proto__":"${['constructor', '__proto__'][i % 2]}","a:b":${i * i},"constructor":${i}}`,
    );
    const rows = JSON.parse(`[${text}]`);
    const model = again(fit(rows, { y: 'constructor', interactions: [['__proto__', 'a:b']] }));
    expect(model.names).to.deep.equal([
      '(Intercept)',
      '__proto__constructor',
      'a:b',
      '__proto__constructor:a:b',
    ]);
    expect(model.predict(rows)).to.have.length(9);
  });

  it('refuses a wrong request', () => {
    expectCode(() => fit(ROWS, {}), 'ERR_INVALID_INPUT', /y: 'name'/);
    expectCode(
      () => fit(ROWS, { y: 'y', x: ['u'], interactions: [['u', 'g']] }),
      'ERR_INVALID_INPUT',
      /two of the predictors/,
    );
    expectCode(() => fit(readTable('a.csv'), { y: 'y' }), 'ERR_INVALID_INPUT', /fitAsync/);
  });
});
