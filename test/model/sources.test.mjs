// What fitAsync and predictAsync do with wide sources, and with a source whose reader gives up.
import { once } from 'node:events';
import { existsSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { fit, fitAsync } from 'householder';
import { readTable } from 'householder/io';
import { scratchFolder } from '../support/child.mjs';
import { range } from '../support/designs.mjs';
import { expectClose, reasonOf } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';
import { skipUnless } from '../support/skip.mjs';

describe('a table with thousands of columns', () => {
  const next = generator(3);
  const names = ['y', ...range(5000, (j) => `x${j}`)];
  const rowOf = () => Object.fromEntries(names.map((name) => [name, next()]));

  it('is held and not folded, while a triangle would be larger than its rows', async () => {
    const rows = range(220, rowOf);
    const model = await fitAsync(rows.values(), { y: 'y' });
    expect([model.fitted.length, model.rank]).to.deep.equal([220, 220]);
    const notes = [];
    const found = await model.predictAsync(rows.slice(0, 5), { note: (text) => notes.push(text) });
    expectClose(
      found,
      rows.slice(0, 5).map(({ y }) => y),
      1e-9,
    );
    expect(notes).to.deep.equal([]);
  });

  it('is sampled by its size, and the event loop turns meanwhile', async () => {
    const row = rowOf();
    let [taken, takenAtFirstTurn] = [0, undefined];
    function* rows() {
      for (; taken < 2500; taken++) yield row;
    }
    setImmediate(() => (takenAtFirstTurn = taken));
    const error = await reasonOf(fitAsync(rows(), { y: 'none' }));
    expect(error.message).to.match(/no column "none"/);
    expect(taken).to.be.below(500);
    expect(takenAtFirstTurn).to.be.below(taken);
  });
});

describe('an abort', () => {
  const path = scratchFolder();

  it('closes a Node stream that has stalled, in the sample or after it', async () => {
    for (const length of [3, 6000]) {
      const controller = new AbortController();
      const batches = [range(length, (i) => ({ x: i, y: i % 7 }))];
      const stream = new Readable({
        objectMode: true,
        highWaterMark: 0,
        read() {
          if (batches.length > 0) this.push(batches.pop());
          else controller.abort('enough');
        },
      });
      stream.on('error', () => {});
      expect(await reasonOf(fitAsync(stream, { y: 'y', signal: controller.signal }))).to.equal(
        'enough',
      );
      if (!stream.closed) await once(stream, 'close');
    }
  });

  it('closes an iterable in its second read', async () => {
    const controller = new AbortController();
    let [opened, closed] = [0, 0];
    const batch = {
      x: Float64Array.from(range(100_000, Math.cos)),
      y: Float64Array.from(range(100_000, Math.sin)),
    };
    const source = {
      *[Symbol.iterator]() {
        try {
          if (++opened === 2) controller.abort('enough');
          yield* [batch, batch, batch, batch];
        } finally {
          closed++;
        }
      },
    };
    const options = { y: 'y', robust: 'HC1' };
    expect(await reasonOf(fitAsync(source, { ...options, signal: controller.signal }))).to.equal(
      'enough',
    );
    expect([opened, closed]).to.deep.equal([2, 2]);
    expect(fit(source, options).rows).to.equal(400_000);
  });

  it('closes a file that is being opened for its second read', async function () {
    skipUnless(this, existsSync('/proc/self/fd'), 'there is no /proc');
    writeFileSync(path('long.csv'), `x,y\n${'1.25,2.5\n2.25,1.5\n3.25,7.5\n'.repeat(120_000)}`);
    const isOpen = () =>
      readdirSync('/proc/self/fd').some((fd) => {
        try {
          return readlinkSync(`/proc/self/fd/${fd}`).endsWith('long.csv');
        } catch {
          return false;
        }
      });
    const controller = new AbortController();
    const file = readTable(path('long.csv'));
    const { open } = file;
    let reads = 0;
    file.open = async (...args) => {
      const source = await open(...args);
      async function* chunks() {
        const isSecond = ++reads === 2;
        for await (const chunk of source.chunks) {
          if (isSecond) controller.abort('enough');
          yield chunk;
        }
      }
      return { ...source, chunks: { [Symbol.asyncIterator]: chunks } };
    };
    const options = { y: 'y', robust: 'HC1', signal: controller.signal };
    expect(await reasonOf(fitAsync(file, options))).to.equal('enough');
    while (isOpen()) await nextTurn();
  });
});
