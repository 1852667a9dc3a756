// Reading a source many times, as an iterative fit does.
import { writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import { expect } from 'chai';
import { readTable } from 'householder/io';
import { run, runAsync } from '../../dist/addon/task.js';
import { TableFile } from '../../dist/io/file.js';
import { withTable } from '../../dist/table/tasks.js';
import { scratchFolder } from '../support/child.mjs';
import { range } from '../support/designs.mjs';
import { expectCode, expectRejection, reasonOf } from '../support/expect.mjs';
import { requestOf } from '../support/table.mjs';

const request = requestOf({ y: 'y' });
const rows = range(6000, (i) => ({ y: i % 11, g: 'abc'[i % 3] }));
const csv = Buffer.from(`y,g\n${rows.map(({ y, g }) => `${y},${g}\n`).join('')}`);
const once = () => new TableFile('pipe', async () => ({ chunks: [csv].values() }), {});

/** A visitor that needs no native call. */
const visiting = (action) =>
  function* (batch) {
    yield* [];
    action(batch);
  };

/** The batches of each of three passes. */
function passesOf(data, asked = request) {
  return withTable(data, asked, function* (table) {
    const passes = [[], [], []];
    for (const pass of passes) yield* table.read(visiting((batch) => pass.push(batch)));
    return passes;
  });
}

const responsesOf = (passes) =>
  passes.map((pass) => pass.flatMap(({ columns }) => [...columns[1]]));
const expected = range(3, () => rows.map(({ y }) => y));

describe('a source that is read many times', () => {
  const path = scratchFolder();

  it('may be a function that gives any data', async () => {
    const columns = { y: rows.map(({ y }) => y), g: rows.map(({ g }) => g) };
    writeFileSync(path('t.csv.gz'), gzipSync(csv));
    const waitless = [
      () => rows,
      () => rows.values(),
      () => columns,
      () => arrow.tableFromArrays(columns),
    ];
    for (const give of waitless) expect(responsesOf(run(passesOf(give)))).to.deep.equal(expected);
    const awaited = [
      () => Readable.from(rows),
      async () => rows.values(),
      async () => readTable(path('t.csv.gz')),
      once,
    ];
    for (const give of [...waitless, ...awaited])
      expect(responsesOf(await runAsync(passesOf(give))), String(give)).to.deep.equal(expected);
    for (const give of awaited)
      expectCode(() => run(passesOf(give)), 'ERR_INVALID_INPUT', /Use fitAsync/);
    expectCode(() => run(passesOf(() => {})), 'ERR_INVALID_INPUT', /result of the function/);
  });

  it('may be a file that is read as an earlier one was', async () => {
    writeFileSync(path('t.csv.gz'), gzipSync(csv));
    const asked = { ...request, reading: { missingTexts: ['-'] } };
    const passes = await runAsync(passesOf(readTable(path('t.csv.gz')), asked));
    expect(responsesOf(passes)).to.deep.equal(expected);
  });

  it('is not a cursor, a stream or a pipe', async () => {
    for (const data of [rows.values(), Readable.from(rows), once()])
      await expectRejection(runAsync(passesOf(data)), 'ERR_INVALID_INPUT', /only once/);
  });

  it('is not a function that gives a spent iterator', async () => {
    for (const spent of [rows.values(), Readable.from(rows), ReadableStream.from(rows)])
      await expectRejection(runAsync(passesOf(() => spent)), 'ERR_INVALID_INPUT', /new iterator/);
  });

  it('must give the same rows each time', () => {
    const changes = [
      rows.slice(1),
      rows.toReversed(),
      [...rows, rows[0]],
      rows.with(9, { ...rows[9], g: 'd' }),
      rows.map((row) => ({ ...row, g: row.g === 'c' ? 'b' : row.g })),
    ];
    for (const changed of changes) {
      const versions = [rows, rows, changed];
      expectCode(
        () => run(passesOf(() => versions.shift())),
        'ERR_INVALID_INPUT',
        /other rows in read 3/,
      );
    }
  });

  it('lends columns of doubles, and looks through them only once', () => {
    const [x, y] = [Float64Array.of(1, 2, 3), Float64Array.of(4, 5, 6)];
    for (const data of [{ x, y }, arrow.tableFromArrays({ x, y })]) {
      const [[first], , [third]] = run(passesOf(data));
      expect([first.isBorrowed, third.isBorrowed]).to.deep.equal([true, true]);
      expect(third.columns[0]).to.equal(first.columns[0]);
    }
    for (const data of [{ x: Int32Array.from(x), y }, { x: x.with(1, NaN), y }, () => [{ x, y }]])
      expect(run(passesOf(data)).map(([batch]) => batch.isBorrowed)).to.deep.equal([
        false,
        false,
        false,
      ]);
  });

  it('shows the incomplete rows to those who ask', async () => {
    const data = () => [
      { x: [NaN], y: [1] },
      { x: [2, NaN], y: [3, 4] },
    ];
    for (const runner of [run, runAsync]) {
      const seen = [];
      const noting = (name) => visiting(({ columns }) => seen.push([name, ...columns[1]]));
      await runner(withTable(data, request, (table) => table.read(noting('kept'), noting('all'))));
      expect(seen).to.deep.equal([['all', 1], ['all', 3, 4], ['kept', 3]]); // prettier-ignore
    }
  });

  it('is closed when the work fails, before a pass or in one', async () => {
    const failure = new Error('enough');
    const fail = visiting(() => {
      throw failure;
    });
    let open = 0;
    function* cursor() {
      open++;
      try {
        for (;;) yield rows;
      } finally {
        open--;
      }
    }
    for (const work of [fail, (table) => table.read(fail)]) {
      expect(() => run(withTable(cursor, request, work))).to.throw(failure);
      expect(await reasonOf(runAsync(withTable(cursor, request, work)))).to.equal(failure);
      expect(open).to.equal(0);
    }
  });

  it('stops for a signal while the function stalls, and closes what it gives later', async () => {
    for (const stalledCall of [1, 2]) {
      const [controller, late] = [new AbortController(), Readable.from(rows)];
      let [calls, release] = [0, undefined];
      const give = () =>
        ++calls < stalledCall
          ? rows
          : new Promise((resolve) => {
              release = () => resolve(late);
              setImmediate(() => controller.abort('enough'));
            });
      expect(await reasonOf(runAsync(passesOf(give), controller.signal))).to.equal('enough');
      release();
      await new Promise((resolve) => late.on('close', resolve));
    }
  });
});
