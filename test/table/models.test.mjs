// What a table adds to a model, as a user meets it.
import { appendFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { fit, fitAsync } from 'householder';
import { readTable } from 'householder/io';
import { scratchFolder } from '../support/child.mjs';
import { integers, range } from '../support/designs.mjs';
import { expectClose, expectCode, expectRejection } from '../support/expect.mjs';

const pick = integers(4);
const rows = range(500, () => ({ y: pick(2), x: 1 + pick(50), shop: pick(30) }));
const linesOf = (list) => list.map(({ y, x, shop }) => `${y},${x ?? ''},${shop}\n`).join('');

/** So many copies of the rows that a source of them is read again for each step, and not held. */
const COPIES = 720;
const columns = Object.fromEntries(
  ['y', 'x', 'shop'].map((name) => [name, Float64Array.from(rows, (row) => row[name])]),
);
const options = { formula: 'y ~ x', family: 'binomial', cluster: 'shop' };

describe('a model of a table', () => {
  const path = scratchFolder();

  it('calls a function for each step, and predicts from one', async () => {
    const expected = fit(rows, options);
    let calls = 0;
    const batches = () => (calls++, Array(COPIES).fill(columns).values());
    for (const fitting of [
      () => fit(batches, options),
      () => fitAsync(async () => Readable.from(batches()), options),
    ]) {
      calls = 0;
      const model = await fitting();
      expectClose(model.coefficients, expected.coefficients, 1e-7);
      expect([model.rows, calls > model.iterations]).to.deep.equal([COPIES * rows.length, true]);
    }
    expect(expected.predict(() => rows.values())).to.deep.equal(expected.predict(rows));
    const spent = batches();
    expectCode(() => fit(() => spent, options), 'ERR_INVALID_INPUT', /new iterator/);
  });

  it('is refused if its file changes between two steps', async () => {
    writeFileSync(path('long.csv'), `y,x,shop\n${linesOf(rows).repeat(COPIES)}`);
    const onIteration = () => appendFileSync(path('long.csv'), '1,1,1\n');
    const fitting = fitAsync(readTable(path('long.csv')), { ...options, onIteration });
    await expectRejection(fitting, 'ERR_INVALID_INPUT', /was changed/);
  });

  it('names the row or the line of a bad value, whatever was dropped before it', async () => {
    const spoilt = rows.with(3, { ...rows[3], x: null }).with(400, { ...rows[400], y: 2 });
    expectCode(() => fit(spoilt, options), 'ERR_INVALID_INPUT', /row 400\b/i);
    writeFileSync(path('bad.csv'), `y,x,shop\n${linesOf(spoilt)}`);
    await expectRejection(
      fitAsync(readTable(path('bad.csv')), options),
      'ERR_INVALID_INPUT',
      /line 402\b/i,
    );
  });
});
