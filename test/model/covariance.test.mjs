// Robust, clustered and Newey-West errors, against what test/fixtures/make-sandwich.R recorded.
import { writeFileSync } from 'node:fs';
import { tableFromArrays } from 'apache-arrow';
import { expect } from 'chai';
import { fit, fitAsync, Model, regress } from 'householder';
import { readTable } from 'householder/io';
import { scratchFolder } from '../support/child.mjs';
import { expectCode } from '../support/expect.mjs';
import { fixture } from '../support/fixtures.mjs';
import { generator } from '../support/random.mjs';
import { expectEach } from './recorded.mjs';

const { table, cases } = fixture('sandwich');

const range = (length, entry) => Array.from({ length }, (_, i) => entry(i));

function rowsOf(columns) {
  const entries = Object.entries(columns);
  return range(entries[0][1].length, (i) =>
    Object.fromEntries(entries.map(([name, values]) => [name, values[i]])),
  );
}

/** R's upper triangle has no entries for an aliased column. */
function expectRecorded(model, { options, covariance, f }) {
  const tolerance = options.family || options.absorb ? 1e-6 : 1e-9;
  const upper = [covariance].flat();
  const at = (i, j) => upper[(j * (j + 1)) / 2 + i];
  const kept = range(model.names.length, (j) => j).filter((j) => !isNaN(model.coefficients[j]));
  expect(upper).to.have.length((kept.length * (kept.length + 1)) / 2);
  const found = model.covariance.toArray();
  kept.forEach((column, j) => {
    expectEach([model.standardErrors[column]], [Math.sqrt(at(j, j))], tolerance, 'error');
    for (let i = 0; i <= j; i++) {
      const size = Math.sqrt(Math.abs(at(i, i) * at(j, j)));
      expect(found[kept[i]][column]).to.be.closeTo(at(i, j), tolerance * size);
    }
  });
  if (options.family) return;
  expectEach([model.fStatistic], [f], 100 * tolerance, 'F');
  expect(/There is no F/.test(model.notes.join())).to.equal(f === null);
}

describe('robust covariances', () => {
  const path = scratchFolder();
  const formula = 'y ~ u + v + g';
  const KINDS = [
    { robust: 'HC2' },
    { cluster: 'shop' },
    { cluster: ['shop', 'week'] },
    { hac: { lags: 3 } },
  ];

  for (const recorded of cases) {
    const title = Object.values(recorded.options).map((value) => JSON.stringify(value));
    it(`are R's for ${title.join(', ')}`, () => {
      expectRecorded(fit(table, recorded.options), recorded);
    });
  }

  it('are the same from regress', () => {
    const x = table.u.map((u, i) => [u, table.v[i], +(table.g[i] === 'b'), +(table.g[i] === 'c')]);
    for (const recorded of cases.slice(0, 4)) {
      const { robust } = recorded.options;
      expectRecorded(regress(x, table.y, { robust }), recorded);
    }
  });

  it('test with one degree of freedom less than the fewest clusters, and say so', () => {
    const model = fit(table, { formula, cluster: ['shop', 'week'] });
    const { upper } = model.confidenceIntervals(0.95);
    // R's qt(0.975, 10).
    expectEach([(upper[1] - model.coefficients[1]) / model.standardErrors[1]], [2.228138851986]);
    expect(String(model)).to.include('clustered by "shop" (14 clusters) and "week" (11 clusters)');
    expect(String(fit(table, { formula, cluster: 'shop', weights: 'zeros' }))).to.include('(13 c');
    expect(String(fit(table, { formula, hac: { lags: 3 } }))).to.include('Newey-West, 3 lags');
  });

  it('keep a covariance that is indefinite when they are saved, and note a negative variance', () => {
    const model = fit(table, { formula, cluster: ['side', 'w'] });
    expect(model.standardErrors.some(Number.isNaN)).to.equal(true);
    expect(model.notes.join()).to.match(/negative variance/);
    const opened = Model.fromJSON(JSON.parse(JSON.stringify(model)));
    expect(opened.covariance.data).to.deep.equal(model.covariance.data);
    expect(opened.pValues).to.deep.equal(model.pValues);
  });

  it('are the same from every source', async () => {
    const { y, u, v, g, shop, week } = table;
    const columns = { y, u, v, g, shop, week };
    const rows = rowsOf(columns);
    const lines = [Object.keys(columns), ...rows.map(Object.values)];
    writeFileSync(path('t.csv'), lines.join('\n'));
    const batches = range(30, (k) => rows.slice(3 * k, 3 * k + 3));
    const sources = [
      () => rows,
      () => rows.values(),
      () => batches,
      () => () => batches.values(),
      () => tableFromArrays(columns),
      () => readTable(path('t.csv')),
      async function* () {
        yield* batches;
      },
    ];
    for (const kind of KINDS) {
      const { standardErrors } = fit(table, { formula, ...kind });
      for (const source of sources) {
        const model = await fitAsync(source(), { formula, ...kind });
        expectEach(model.standardErrors, standardErrors, 1e-10);
      }
    }
  });

  it('lose no digits to a large offset, or to huge and tiny units', () => {
    for (const kind of KINDS) {
      const errorsOf = (changes) => fit({ ...table, ...changes }, { formula, ...kind });
      const { standardErrors, fStatistic } = errorsOf({});
      const shifted = errorsOf({ v: table.v.map((v) => v + 1e9) });
      expectEach(shifted.standardErrors.slice(1), standardErrors.slice(1), 1e-7, 'shifted');
      for (const unit of [1e-200, 1e200]) {
        const scaled = errorsOf({ y: table.y.map((y) => y * unit) });
        const expected = standardErrors.map((x) => x * unit);
        expectEach([...scaled.standardErrors, scaled.fStatistic], [...expected, fStatistic], 1e-8);
      }
    }
  });

  it('follow their definitions over many blocks of rows', () => {
    const [next, length] = [generator(4), 300_000];
    const x = Float64Array.from({ length }, next);
    const y = x.map((value, i) => value + next() + Math.sin(i / 9));
    const [a, b] = [40_009, 7].map((count) => x.map((_, i) => (i * i) % count));
    const slope = fit({ x, y }, { formula: 'y ~ 0 + x' }).coefficients[0];
    const scores = x.map((value, i) => value * (y[i] - slope * value));
    const sum = (values, term) => values.reduce((all, value, i) => all + term(value, i), 0);
    const bread = sum(x, (value) => value ** 2);
    function clustered(keyOf) {
      const sums = new Map();
      scores.forEach((score, i) => sums.set(keyOf(i), (sums.get(keyOf(i)) ?? 0) + score));
      return (sum([...sums.values()], (total) => total ** 2) * sums.size) / (sums.size - 1);
    }
    const lagged = (d) => sum(scores.subarray(d), (score, i) => score * scores[i]);
    const byA = clustered((i) => a[i]);
    const twoWay = byA + clustered((i) => b[i]) - clustered((i) => 7 * a[i] + b[i]);
    for (const [kind, middle] of [
      [{ cluster: 'a' }, byA],
      [{ cluster: ['a', 'b'] }, twoWay],
      [{ hac: { lags: 2 } }, lagged(0) + (4 / 3) * lagged(1) + (2 / 3) * lagged(2)],
    ]) {
      const model = fit({ x, y, a, b }, { formula: 'y ~ 0 + x', ...kind });
      expectEach(model.covariance.data, [middle / bread ** 2], 1e-9);
    }
  });

  it('have no F if each cluster has its own coefficient, and no errors without a spare row', () => {
    const own = fit(table, { formula: 'y ~ side', cluster: 'side' });
    expect(own.fStatistic).to.be.NaN;
    expect(own.notes.join()).to.match(/no F.*singular/);
    const two = { y: [1, 4], u: [0, 1], shop: ['a', 'b'], week: [1, 2] };
    for (const kind of KINDS)
      expect([...fit(two, { formula: 'y ~ u', ...kind }).standardErrors]).to.deep.equal([NaN, NaN]);
  });

  it('refuse one cluster, and options that do not go together', () => {
    const data = { ...table, one: table.y.map(() => 'all') };
    for (const [options, message] of [
      [{ cluster: 'one' }, /"one" has only one value/],
      [{ cluster: ['shop', 'one'] }, /"one" has only one value/],
      [{ cluster: 'shop', robust: 'HC3' }, /'HC3' cannot be used with cluster/],
      [{ absorb: ['shop'], robust: 'HC2' }, /'HC2' cannot be used with absorb/],
      [{ cluster: 'shop', hac: { lags: 1 } }, /hac.*cluster/],
      [{ robust: 'HC1', hac: { lags: 1 } }, /hac.*robust/],
    ]) {
      expectCode(() => fit(data, { formula, ...options }), 'ERR_INVALID_INPUT', message);
    }
  });
});

describe('Newey-West errors with more lags than the rows have', () => {
  it('come with a note', () => {
    const data = { x: [1, 2, 3, 4, 5], y: [1, 3, 2, 5, 4] };
    const notesFor = (lags) => fit(data, { y: 'y', hac: { lags } }).notes.join();
    expect(notesFor(5)).to.match(/5 lags but only 5 rows/);
    expect(notesFor(4)).to.equal('');
  });
});
