import * as arrow from 'apache-arrow';
import { expect } from 'chai';
import { fit, fitAsync } from 'householder';
import { range } from '../support/designs.mjs';
import { expectClose, expectCode, expectRejection, expectSameBits } from '../support/expect.mjs';

const { Dictionary, Int8, Int32, Int64, makeData, makeVector, Table, vectorFromArray } = arrow;

async function* streamed(items) {
  yield* items;
}

/** A column that picks from `values` by `indices`, which are of the type `indexType`. */
function dictionaryOf(values, indexType, indices) {
  const type = new Dictionary(values.type, indexType);
  const data = indexType.ArrayType.from(indices, indexType.bitWidth === 64 ? BigInt : Number);
  return makeVector(makeData({ type, length: indices.length, data, dictionary: values }));
}

function decimalsOf(...hundredths) {
  const words = BigInt64Array.from(hundredths.flatMap((x) => [BigInt(x), x < 0 ? -1n : 0n]));
  const [type, data] = [new arrow.Decimal(2, 30), new Uint32Array(words.buffer)];
  return makeVector(makeData({ type, length: hundredths.length, data }));
}

describe('Arrow batches from an iterator that refills its arrays', () => {
  it('are each fitted with the values that they had', async () => {
    function* batches() {
      const [x, y] = [new Float64Array(4), new Float64Array(4)];
      for (let top = 0; top < 12; top += 4) {
        for (let i = 0; i < 4; i++) [x[i], y[i]] = [top + i, (top + i) ** 2];
        yield new Table({ x: makeVector(x), y: makeVector(y) }).batches[0];
      }
    }
    expectClose(fit(batches(), { y: 'y' }).coefficients, [-55 / 3, 11]);
    expectClose((await fitAsync(streamed(batches()), { y: 'y' })).coefficients, [-55 / 3, 11]);
  });

  it('are so for every type, in the sample and after it', () => {
    const tableAt = (top) => {
      const column = (type, value) =>
        vectorFromArray(
          range(1000, (i) => value(top + i)),
          type,
        );
      return new Table({
        y: column(new arrow.Float64(), (i) => Math.sin(i)),
        x: column(new arrow.Float64(), (i) => i ** 2),
        holes: column(new Int32(), (i) => (i % 37 === 0 ? null : i % 11)),
        big: column(new Int64(), (i) => 2n ** 60n + BigInt(i % 3)),
        word: column(new arrow.Utf8(), (i) => 'abcdefg'[i % 7]),
        flag: column(new arrow.Bool(), (i) => i % 13 < 5),
        time: column(new arrow.TimestampMillisecond(), (i) => new Date(1e9 * (i % 17))),
      });
    };
    const tables = range(5, (k) => tableAt(1000 * k));
    function* refilled() {
      const shared = tableAt(0);
      for (const table of tables) {
        shared.data[0].children.forEach((column, j) => {
          const next = table.data[0].children[j];
          for (const buffer of ['values', 'nullBitmap']) column[buffer]?.set(next[buffer]);
        });
        yield shared;
      }
    }
    const options = { y: 'y', factors: ['big'] };
    const [found, expected] = [
      fit(refilled(), options),
      fit(tables[0].concat(...tables.slice(1)), options),
    ];
    expect(found.names).to.deep.equal(expected.names);
    expectSameBits(found.coefficients, expected.coefficients);
  });
});

describe('an Arrow dictionary', () => {
  const picks = [0, 1, 2, 0, 1, 2, 0];
  const y = makeVector(Float64Array.of(1, 9, 2, 3, 7, 4, 2));
  const utf8 = (...texts) => vectorFromArray(texts, new arrow.Utf8());

  for (const [name, values, levels] of [
    ['integers', makeVector(Int32Array.of(1, 2, 30)), ['2', '30']],
    [
      '64-bit integers',
      makeVector(BigInt64Array.of(1n, 2n ** 60n, 2n ** 60n + 1n)),
      [2n ** 60n, 2n ** 60n + 1n],
    ],
    ['doubles', makeVector(Float64Array.of(0.5, 1.5, 2)), ['1.5', '2']],
    ['decimals', decimalsOf(-150, 25, 1000), ['0.25', '10']],
    ['decimals in two parts', decimalsOf(-150).concat(decimalsOf(25, 1000)), ['0.25', '10']],
    [
      'dates',
      vectorFromArray(
        [0, 1, 2].map((day) => new Date(864e5 * day)),
        new arrow.DateDay(),
      ),
      ['1970-01-02', '1970-01-03'],
    ],
    ['digits', utf8('1', '2', '30'), ['2', '30']],
    ['words', utf8('a', 'b', 'c'), ['b', 'c']],
  ]) {
    it(`of ${name} holds categories, with indices of any width`, () => {
      for (const indexType of [new Int8(), new arrow.Uint32(), new Int64()]) {
        const table = new Table({ y, g: dictionaryOf(values, indexType, picks) });
        for (const data of [table, table.batches.values()]) {
          const model = fit(data, { y: 'y' });
          expect(model.names).to.deep.equal(['(Intercept)', ...levels.map((level) => `g${level}`)]);
          expectClose(model.coefficients, [2, 6, 1]);
          expectClose(model.predict(table.slice(1, 3)), [8, 3]);
          expectClose(model.predict([table.get(1)]), [8]);
        }
      }
    });
  }

  it('gets a note if it holds numbers, and can still be the response', () => {
    const g = dictionaryOf(makeVector(Int32Array.of(1, 2, 30)), new Int8(), picks);
    expect(fit(new Table({ y, g }), { y: 'y' }).notes).to.match(/"g" is an Arrow dictionary/);
    expectClose(fit(new Table({ y, g }), { y: 'g', x: [] }).coefficients, [67 / 7]);
  });

  it('is plain text where the JavaScript library made it of strings', () => {
    const rows = range(5, (i) => ({ y: i * i, price: `${i}.5` }));
    expect(fit(arrow.tableFromJSON(rows), { y: 'y' }).names).to.deep.equal([
      '(Intercept)',
      'price',
    ]);
  });
});

describe("a data frame's index", () => {
  const columns = { y: [1, 3, 2, 7, 5], x: [1, 2, 3, 4, 6], __index_level_0__: [4, 0, 9, 2, 3] };

  it('is left out with a note, unless it is named', () => {
    const table = arrow.tableFromArrays(columns);
    for (const data of [table, table.toArray(), columns]) {
      const { names, notes } = fit(data, { y: 'y' });
      expect(names).to.deep.equal(['(Intercept)', 'x']);
      expect(notes).to.match(/"__index_level_0__" is left out.*option x/);
    }
    expect(fit(table, { y: 'y', x: ['__index_level_0__'] }).names).to.have.length(2);
  });

  it('is known by what pandas records, if it has a name', () => {
    const table = arrow.tableFromArrays({ y: columns.y, x: columns.x, id: [4, 0, 9, 2, 3] });
    const range = { kind: 'range', start: 0, stop: 5, step: 1 };
    table.schema.metadata.set('pandas', JSON.stringify({ index_columns: ['id', range] }));
    expect(fit(table, { y: 'y' }).names).to.deep.equal(['(Intercept)', 'x']);
    table.schema.metadata.set('pandas', '{');
    expect(fit(table, { y: 'y' }).names).to.deep.equal(['(Intercept)', 'x', 'id']);
  });
});

describe("Arrow's own rows", () => {
  const times = (type) =>
    vectorFromArray(
      [0, 1, 400, 19_000, 20_000].map((day) => new Date(864e5 * day + (day === 1 ? 0 : 1000))),
      type,
    );
  const tableOf = (type) =>
    new Table({
      y: makeVector(Float64Array.of(1, 3, 2, 7, 5)),
      time: times(type),
      price: decimalsOf(150, 275, -20, 990, 10),
    });

  it('predict what their table does, with time stamps and decimals', async () => {
    for (const type of [
      new arrow.TimestampSecond(),
      new arrow.TimestampNanosecond(),
      new arrow.DateDay(),
    ]) {
      const table = tableOf(type);
      const model = fit(table, { y: 'y' });
      const expected = model.predict(table);
      expectClose(model.predict(table.toArray()), expected);
      expectClose(await model.predictAsync(streamed(table)), expected);
      expectClose(model.predict(table.get(0)), [expected[0]]);
      expectClose(model.predict([table.slice(3).get(0)]), [expected[3]]);
    }
  });

  it('can be fitted', () => {
    const rows = tableOf(new arrow.TimestampMillisecond()).toArray();
    const model = fit(rows, { y: 'y' });
    expectClose(model.predict(rows), model.fitted);
  });
});

describe("Arrow's RecordBatchReader", () => {
  const tableOf = (rows) =>
    arrow.tableFromArrays({
      x: Float64Array.from({ length: rows }, (_, i) => i % 100),
      y: Float64Array.from({ length: rows }, (_, i) => Math.sin(i)),
    });
  const readerOf = (table) => arrow.RecordBatchReader.from(arrow.tableToIPC(table));
  const options = { y: 'y', robust: 'HC1' };

  it('is held for robust errors, or refused if it is too long', async () => {
    const [short, long] = [tableOf(50), tableOf(300_000)];
    expectSameBits(
      fit(readerOf(short), options).standardErrors,
      fit(short, options).standardErrors,
    );
    expectCode(() => fit(readerOf(long), options), 'ERR_TOO_LARGE', /only once/);
    await expectRejection(fitAsync(readerOf(long), options), 'ERR_TOO_LARGE', /only once/);
  });

  it('needs fitAsync if it reads a stream', async () => {
    const reader = await arrow.RecordBatchReader.from(streamed([arrow.tableToIPC(tableOf(50))]));
    expectCode(() => fit(reader, options), 'ERR_INVALID_INPUT', /fitAsync/);
    expect((await fitAsync(reader, options)).rows).to.equal(50);
  });
});
