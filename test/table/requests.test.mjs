// The uses that a column can be asked for, which must mean the same in every kind of source.
import * as arrow from 'apache-arrow';
import { expect } from 'chai';
import { TableFile } from '../../dist/io/file.js';
import { sliceOf } from '../../dist/table/batch.js';
import { shortcut } from '../../dist/table/file.js';
import { openTable, openTableAsync } from '../../dist/table/open.js';
import { range } from '../support/designs.mjs';
import { expectCode, expectRejection } from '../support/expect.mjs';

/** The columns as a file, in chunks that are small enough for some to take the fast path. */
function fileOf(columns, options = {}) {
  const lists = Object.values(columns);
  const lines = range(lists[0].length, (i) => lists.map((list) => list[i] ?? '').join());
  const bytes = Buffer.from(`${Object.keys(columns).join()}\n${lines.join('\n')}\n`);
  const chunks = range(Math.ceil(bytes.length / 9000), (i) =>
    bytes.subarray(9000 * i, 9000 * (i + 1)),
  );
  return new TableFile('f', async () => ({ chunks, size: bytes.length }), options);
}

const rowsOf = (columns) =>
  Object.values(columns)[0].map((_, i) =>
    Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[i]])),
  );

const SOURCES = {
  columns: (columns) => columns,
  rows: rowsOf,
  'a cursor': (columns) => rowsOf(columns).values(),
  Arrow: (columns) => arrow.tableFromArrays(columns),
  'a file': fileOf,
};

/** The table, its batches, and the values of each wanted column with codes turned into texts. */
async function read(data, wanted, rest = {}) {
  const table = await openTableAsync(data, { wanted, ...rest });
  const batches = [];
  for await (const batch of table.batches()) batches.push(batch);
  const values = table.wanted.map(({ kind, levels }, j) =>
    batches.flatMap(({ columns }) =>
      Array.from(columns[table.predictors.length + j], (x) =>
        kind === 'text' && x === x ? levels[x] : x,
      ),
    ),
  );
  return { table, batches, values };
}

const as = (use, name, more) => ({ name, use, ...more });

describe('what a table is asked for', () => {
  for (const [source, make] of Object.entries(SOURCES)) {
    describe(`from ${source}`, () => {
      it('reads an outcome as numbers, unless it has words', async () => {
        const data = { a: [0, 1], b: [true, false], c: ['FALSE', 'true'], d: ['yes', 'no'] };
        const wanted = Object.keys(data).map((name) => as('outcome', name));
        const { values } = await read(make(data), wanted);
        expect(values).to.deep.equal([[0, 1], [1, 0], [0, 1], ['yes', 'no']]); // prettier-ignore
      });

      it('reads a group of any size as categories, with no note', async () => {
        const id = range(9000, (i) => ((i * 7919) % 4500) * [1e7, -0.25, 1][i % 3]);
        const name = id.map((x, i) => `${i % 2 ? 'shop' : 'Shop'}${i % 2500}`);
        const wanted = [as('group', 'id'), as('group', 'name')];
        const { table, values } = await read(make({ id, name }), wanted);
        expect(values).to.deep.equal([id.map(String), name]);
        expect([table.wanted[0].levels.length, table.notes]).to.deep.equal([new Set(id).size, []]);
      });

      it('drops the rows that lack a column which is only to be present', async () => {
        const data = {
          y: range(3000, (i) => i),
          id: range(3000, (i) => (i === 5 ? null : `r${i}`)),
        };
        const wanted = [as('response', 'y'), as('presence', 'id')];
        const { table, values } = await read(make(data), wanted, { predictors: { except: [] } });
        expect(values[0]).to.deep.equal(data.y.toSpliced(5, 1));
        expect([table.predictors, table.wanted[1].levels]).to.deep.equal([[], []]);
      });

      it('shares a column that is read alike twice, and counts its gaps once', async () => {
        const data = { y: [1, 2, 3], x: [4, null, 6], g: ['a', 'b', 'A'] };
        const wanted = [
          as('response', 'y'),
          as('predictor', 'x', { isFactor: true }),
          as('predictor', 'x'),
          as('group', 'g'),
        ];
        const { table, batches, values } = await read(make(data), wanted, {
          predictors: ['x', 'g'],
        });
        expect(values.slice(1)).to.deep.equal([['4', '6'], [4, 6], ['a', 'A']]); // prettier-ignore
        expect(table.wanted.map((column) => table.predictors.indexOf(column))).to.deep.equal([
          -1, -1, 0, 1,
        ]);
        expect(batches[0].columns[4]).to.equal(batches[0].columns[0]);
        expect(table.notes).to.deep.equal([
          '"a" and "A" count as different values of "g".',
          'Dropped 1 row for a missing value, in "x" (1).',
        ]);
      });

      it('takes a new level as an error, as missing, or as a level', async () => {
        const data = { g: ['b', 'c', 'a'] };
        const known = (levels) => [
          as('predictor', 'g', { known: { name: 'g', kind: 'text', levels } }),
        ];
        await expectRejection(
          read(make(data), known(['a', 'b'])),
          'ERR_INVALID_INPUT',
          /"c", which the fit never saw/,
        );
        const unseen = { unseen: 'missing' };
        const kept = await read(make(data), known(['a', 'b']), {
          ...unseen,
          keepsIncomplete: true,
        });
        expect(kept.values).to.deep.equal([['b', NaN, 'a']]);
        expect((await read(make(data), known(['a', 'b']), unseen)).values).to.deep.equal([
          ['b', 'a'],
        ]);
        expect((await read(make({ g: [2, 1] }), known())).values).to.deep.equal([['2', '1']]);
      });

      it('knows where each row came from', async () => {
        const y = range(30_000, (i) => i);
        const x = y.map((i) => (i % 1000 < 3 ? null : 1));
        const blocksBefore = shortcut.blocks;
        const { batches } = await read(make({ y, x }), [as('response', 'y')], {
          predictors: ['x'],
        });
        const placeOf = (i) => (make === fileOf ? `line ${i + 2}` : `row ${i}`);
        for (const whole of batches) {
          const batch = sliceOf(whole, whole.rows >> 1, (whole.rows + 1) >> 1);
          const found = range(batch.rows, (i) => batch.placeOf(i));
          expect(found).to.deep.equal(Array.from(batch.columns[1], placeOf));
        }
        expect(shortcut.blocks > blocksBefore).to.equal(make === fileOf);
      });

      it('may be allowed to have no complete row', async () => {
        const [data, wanted] = [{ y: [1], x: [null] }, [as('response', 'y'), as('predictor', 'x')]];
        await expectRejection(read(make(data), wanted), 'ERR_INVALID_INPUT', /"x" has no values/);
        const { table } = await read(make(data), wanted, { allowsNoRows: true });
        expect([table.rows, table.droppedRows]).to.deep.equal([0, 1]);
      });
    });
  }

  it('takes a number and its text for one group', async () => {
    const { table, values } = await read({ id: [7, 0, '7', -0, 'a', 8, '8'] }, [as('group', 'id')]);
    expect(values).to.deep.equal([['7', '0', '7', '0', 'a', '8', '8']]);
    expect(table.wanted[0].levels).to.deep.equal(['7', '0', 'a', '8']);
  });

  it('keeps every digit of a 64-bit group, and makes groups of dates', async () => {
    const ids = [2n ** 60n, 2n ** 60n + 1n, 3n];
    for (const id of [BigInt64Array.from(ids), BigInt64Array.of(3n, 4n, 3n)]) {
      for (const data of [{ id }, arrow.tableFromArrays({ id })])
        expect((await read(data, [as('group', 'id')])).values).to.deep.equal([
          Array.from(id, String),
        ]);
    }
    const day = ['2024-01-02', '2024-01-01', '2024-01-02'];
    for (const data of [{ day: day.map((text) => new Date(text)) }, fileOf({ day })])
      expect((await read(data, [as('group', 'day')])).values).to.deep.equal([day]);
  });

  it('gives the same groups by the fast path through a file as by the general one', async () => {
    const odd = new Map([[9000, 'NA'], [12_000, '7.0'], [15_000, '-999'], [18_000, 'x'], [21_000, '9007199254740993']]); // prettier-ignore
    const id = range(25_000, (i) => odd.get(i) ?? (i * 31) % 9000);
    const columns = { id, x: id.map((_, i) => i % 5) };
    const wanted = [as('group', 'id'), as('group', 'x'), as('predictor', 'x')];
    const by = async (isUsed) => {
      shortcut.isUsed = isUsed;
      const { table, values } = await read(fileOf(columns, { na: ['-999'] }), wanted);
      return [values, table.wanted[0].levels, table.notes];
    };
    const [expected, blocksBefore] = [await by(false), shortcut.blocks];
    expect(await by(true)).to.deep.equal(expected);
    expect(shortcut.blocks - blocksBefore).to.be.above(10);
    expect(expected[1]).to.have.length(9002).and.include('9007199254740993');
  });

  it('refuses to except a column that is not there', () => {
    const request = { predictors: { except: ['z'] }, wanted: [as('response', 'y')] };
    expectCode(() => openTable({ y: [1] }, request), 'ERR_INVALID_INPUT', /no column "z"/);
  });
});
