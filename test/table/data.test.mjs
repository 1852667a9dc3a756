import * as arrow from 'apache-arrow';
import { expect } from 'chai';
import { openTable } from '../../dist/table/open.js';
import { expectRejection, reasonOf } from '../support/expect.mjs';
import { readAll, readAllAsync, requestOf } from '../support/table.mjs';

const DAY = 86_400_000;
const refuses = (data, request, code, message) =>
  expect(() => readAll(data, request))
    .to.throw(message)
    .with.property('code', code);
const rowsOf = (columns) =>
  Object.values(columns)[0].map((_, i) =>
    Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[i]])),
  );
async function* streamed(items) {
  yield* items;
}

describe("a table from a program's data", () => {
  const n = 6000;
  const list = (value) => Array.from({ length: n }, (_, i) => value(i));
  const columns = {
    y: list((i) => (i % 101 === 7 ? null : i / 8)),
    count: list((i) => BigInt(i - 9) * 2n ** 33n),
    price: list((i) => `${i}.50`),
    group: list((i) => (i % 53 === 5 ? null : i > 5500 ? 'a' : ['B', 'é'][i % 2])),
    town: list((i) => (i % 997 === 1 ? null : `t${i % 3}`)),
    sold: list((i) => i % 3 === 0),
    day: list((i) => new Date((19_000 + i) * DAY)),
    time: list((i) => new Date(i * 21_600_000)),
    id: list((i) => `r${i}`),
  };
  const rows = rowsOf(columns);
  const request = { y: 'y' };

  it('gives each kind of value its meaning', () => {
    const table = readAll(rows, request);
    expect(Object.values(table.columns).map((values) => values[1])).to.deep.equal([
      -7 * 2 ** 33, 2.5, 'B', 't2', 'FALSE', 19_002, 0.5, 0.25,
    ]); // prettier-ignore
    expect(table.levels).to.deep.equal([['a', 'B', 'é'], ['t0', 't1', 't2'], ['FALSE', 'TRUE']]); // prettier-ignore
    const dropped = rows.filter((row) => Object.values(row).includes(null)).length;
    expect([table.rows, table.droppedRows]).to.deep.equal([n - dropped, dropped]);
    expect(table.notes).to.match(/"id" is left out[^]*"group" \(114\), "y" \(60\), "town" \(7\)/);
  });

  it('is the same from rows, columns, Arrow, iterators and batches', async () => {
    const types = {
      y: new arrow.Float64(),
      count: new arrow.Int64(),
      price: new arrow.Utf8(),
      group: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()),
      town: new arrow.Utf8(),
      sold: new arrow.Bool(),
      day: new arrow.DateDay(),
      time: new arrow.TimestampMicrosecond(),
      id: new arrow.Utf8(),
    };
    const vectors = Object.entries(types).map(([name, type]) => [
      name,
      arrow.vectorFromArray(columns[name], type),
    ]);
    const whole = new arrow.Table(Object.fromEntries(vectors));
    const sliced = whole.slice(0, 13).concat(whole.slice(13, 3001), whole.slice(3001));
    const batches = [rows.slice(0, 1), [], rows.slice(1, 5000), rows.slice(5000)];
    function* refilled() {
      const row = {};
      for (const next of rows) yield Object.assign(row, next);
    }
    const expected = readAll(rows, request);
    const typed = { ...columns, count: BigInt64Array.from(columns.count) };
    const stored = arrow.tableFromIPC(arrow.tableToIPC(sliced));
    for (const data of [columns, typed, sliced, stored, refilled(), new Set(rows), batches])
      expect(JSON.stringify(readAll(data, request))).to.equal(JSON.stringify(expected));
    for (const data of [
      rows,
      streamed(rows),
      streamed(batches),
      streamed(sliced.batches),
      streamed([columns]),
    ])
      expect(JSON.stringify(await readAllAsync(data, request))).to.equal(JSON.stringify(expected));
  });

  it("reads Arrow's decimals and half floats, and does not copy its doubles", () => {
    const words = new Uint32Array(new BigInt64Array([-1250n, -1n, 1n, 1n]).buffer);
    const y = Float64Array.of(1, 2);
    const table = new arrow.Table({
      y: arrow.makeVector(y),
      d: arrow.makeVector(
        arrow.makeData({ type: new arrow.Decimal(2, 30), length: 2, data: words }),
      ),
      h: arrow.vectorFromArray([0.5, -2], new arrow.Float16()),
    });
    expect(readAll(table, request).columns).to.deep.equal({
      d: [-12.5, 2 ** 64 / 100],
      h: [0.5, -2],
      y: [1, 2],
    });
    const [batch] = openTable(table, requestOf(request)).batches();
    expect(batch.columns[2].buffer).to.equal(y.buffer);
  });

  it('orders the numbers of a factor by value, and keeps every digit of an identifier', () => {
    const data = {
      y: [true, false, true, true],
      g: Int8Array.of(10, 2, 4, 2),
      s: ['10', '2', '4', '2'],
      big: BigInt64Array.of(2n ** 60n, 2n ** 60n + 1n, 1n, 1n),
    };
    const table = readAll(data, { y: 'y', factors: ['g', 's', 'big'] });
    expect(table.levels).to.deep.equal([['2', '4', '10'], ['2', '4', '10'], ['1', `${2n ** 60n}`, `${2n ** 60n + 1n}`]]); // prettier-ignore
    expect(table.columns.y).to.deep.equal([1, 0, 1, 1]);
  });

  it("takes the names of Object's own members as ordinary names", () => {
    const text =
      '[{"y":1,"__proto__":"constructor","constructor":2},{"y":2,"constructor":3},{"y":3,"__proto__":"constructor"}]';
    for (const data of [JSON.parse(text), JSON.parse(text).values()]) {
      const table = readAll(data, request);
      expect(Object.entries(table.columns)).to.deep.equal([['__proto__', ['constructor']], ['constructor', [2]], ['y', [1]]]); // prettier-ignore
    }
    refuses([{ y: 1 }], { y: 'toString' }, 'ERR_INVALID_INPUT', /no column "toString"/);
  });

  it('reads strings as text if any is a word, and says so when a stream shows that late', () => {
    const late = rowsOf({ y: list((i) => i), g: list((i) => (i < 5000 ? `${i % 2}` : 'x')) });
    expect(readAll(late, request).levels).to.deep.equal([['0', '1', 'x']]);
    refuses(late.values(), request, 'ERR_INVALID_INPUT', /Row 5000 of "g".*"x".*option factors/);
    refuses(
      { y: [1, 2, 3], x: ['1.5', '', '1.5'] },
      request,
      'ERR_INVALID_INPUT',
      /Row 1 of "x".*null/,
    );
  });

  it('names the row and the column of a value that it refuses', () => {
    refuses({ y: Float64Array.of(1, Infinity) }, request, 'ERR_NOT_FINITE', /Row 1 of "y"/);
    refuses([{ y: 1, x: {} }], request, 'ERR_INVALID_INPUT', /Row 0 of "x".*an object/);
    refuses({ y: [1, 2, 3], x: ['a', 'a', 2] }, request, 'ERR_INVALID_INPUT', /Row 2 of "x"/);
    refuses(
      { y: [1, 2], w: Int8Array.of(0, -1) },
      { y: 'y', weights: 'w' },
      'ERR_INVALID_INPUT',
      /row 1/,
    );
    refuses({ y: [1, 2], x: [1] }, request, 'ERR_DIMENSION_MISMATCH', /"x" must have 2/);
    refuses({ y: [1], x: [null] }, request, 'ERR_INVALID_INPUT', /"x" has no values/);
    refuses(rows, { y: 'y', x: ['id'] }, 'ERR_TOO_LARGE', /"id" may have up to 2000/);
    for (const data of [
      null,
      'a.csv',
      [],
      [[1, 2]],
      [{ y: 1 }, 5],
      { y: 1 },
      streamed([]),
      Promise.resolve([]),
    ])
      refuses(data, request, 'ERR_INVALID_INPUT', /./);
  });

  it('keeps every row of new data, with the codes of the fit', () => {
    const known = [
      { name: 'g', kind: 'text', levels: ['10', '2'] },
      { name: 'b', kind: 'text', levels: ['True', 'False'] },
      { name: 'd', kind: 'date' },
    ];
    const fresh = [
      { g: 2, b: true, d: '1970-01-03' },
      { g: '10.0', b: null, d: new Date(DAY) },
    ];
    expect(readAll(fresh, { known }).columns).to.deep.equal({
      g: ['2', '10'],
      b: ['True', NaN],
      d: [2, 1],
    });
    expect([readAll([], { known }).rows, readAll(fresh, { known: [] }).rows]).to.deep.equal([0, 2]);
    refuses(
      [{ ...fresh[0], g: 3 }],
      { known },
      'ERR_INVALID_INPUT',
      /"g" is "3", which the fit never saw/,
    );
    refuses([{ ...fresh[0], d: 1.7e12 }], { known }, 'ERR_INVALID_INPUT', /"d" must be a Date/);
  });

  it('can be read again only if it gives the same rows', () => {
    let start = 0;
    const table = openTable(
      {
        *[Symbol.iterator]() {
          yield { y: start++ >> 1 };
        },
      },
      requestOf(request),
    );
    expect([[...table.batches()].length, [...table.batches()].length, table.rows]).to.deep.equal([
      1, 1, 1,
    ]);
    expect(() => [...table.batches()]).to.throw(/other rows/);
    expect(openTable(rows.values(), requestOf(request)).canRepeat).to.equal(false);
  });

  it('closes a cursor after an error, and stops for a signal even if the cursor stalls', async () => {
    let isClosed = false;
    async function* cursor(last) {
      try {
        yield rows;
        yield await last();
        for (;;) yield rows;
      } finally {
        isClosed = true;
      }
    }
    await expectRejection(
      readAllAsync(
        cursor(() => ({ y: 'x' })),
        request,
      ),
      'ERR_INVALID_INPUT',
      /Row 6000/,
    );
    expect(isClosed).to.equal(true);
    const controller = new AbortController();
    const stall = () => new Promise(() => setImmediate(() => controller.abort('enough')));
    expect(await reasonOf(readAllAsync(cursor(stall), request, controller.signal))).to.equal(
      'enough',
    );
  });
});
