// Whatever a file holds, it is read or refused within a heap of 512 MB.
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { inChild, scratchFolder } from '../support/child.mjs';

/** A small file that inflates to `head`, and then `count` times `text`. */
function bomb(head, text, count, tail = '') {
  return Buffer.concat([gzipSync(head), ...Array(count).fill(gzipSync(text)), gzipSync(tail)]);
}

/** For each file: the number of its rows as a matrix and as a table, or the code of the error. */
async function readEach(_, require, files) {
  const { readMatrix, readTable } = require('householder/io');
  const { openTableAsync } = require('./dist/table/open.js');
  const asMatrix = async (file) => (await readMatrix(file)).rows;
  async function asTable(file) {
    const table = await openTableAsync(readTable(file), {
      predictors: { except: [] },
      wanted: [{ name: 'y', use: 'response' }],
    });
    let rows = 0;
    for await (const batch of table.batches()) rows += batch.rows;
    return rows;
  }
  const results = [];
  for (const [file, as] of files)
    results.push(await (as === 'matrix' ? asMatrix : asTable)(file).catch(({ code }) => code));
  return results;
}

describe('a file at the limits', () => {
  const path = scratchFolder();
  function expectResults(cases, heap = 512) {
    const files = cases.map(([name, bytes, as], at) => {
      writeFileSync(path(`${at}.${name}`), bytes);
      return [path(`${at}.${name}`), as];
    });
    const results = inChild(readEach, { args: [files], flags: [`--max-old-space-size=${heap}`] });
    expect(results).to.deep.equal(cases.map(([, , , expected]) => expected));
  }
  const names = (count) => Array.from({ length: count }, (_, j) => `x${j}`).join();

  it('is refused for a line that is too long, or has too many cells', () => {
    const commas = ','.repeat(2 ** 20);
    const [endless, crowded] = [bomb('', commas, 600), bomb('y,x\n1,2\n', commas, 30, '\n')];
    expectResults(
      [
        ['csv.gz', endless, 'table'],
        ['csv.gz', endless, 'matrix'],
        ['mtx.gz', endless, 'matrix'],
        ['csv.gz', crowded, 'table'],
        ['csv.gz', bomb('"y"', commas, 2, '\n'), 'matrix'],
        ['csv', `y,${names(100_000)}\n`, 'table'],
        ['csv.gz', bomb('y,x\n1,"', '""'.repeat(2 ** 19), 30, '"\n'), 'table'],
        ['ndjson.gz', bomb('[', '{},'.repeat(2 ** 18), 30, '{}]\n'), 'matrix'],
      ].map((file) => [...file, 'ERR_TOO_LARGE']),
    );
  });

  it('is refused from its start, if that is wrong', () => {
    const lines = bomb('', `${','.repeat(9999)}\n`.repeat(100), 600);
    expectResults([
      ['csv.gz', lines, 'table', 'ERR_INVALID_INPUT'],
      ['npy.gz', lines, 'matrix', 'ERR_INVALID_INPUT'],
    ]);
  });

  it('is refused for texts that would fill the memory', () => {
    const level = gzipSync('a'.repeat(2 ** 22));
    const rows = Array.from({ length: 200 }, (_, i) => [gzipSync(`\n1,${i >> 1}`), level]);
    const bytes = Buffer.concat([gzipSync('y,g'), ...rows.flat()]);
    expectResults([['csv.gz', bytes, 'table', 'ERR_TOO_LARGE']]);
  });

  // With a sample of 2,500 rows, or a row kept for each blank line, these would not fit.
  it('is read in a small heap, however wide it is or however many of its rows are empty', () => {
    const wide = bomb(`y,${names(4999)}\n`, `${'1.5,'.repeat(4999)}2\n`.repeat(100), 26);
    const blank = bomb('y\n1\n', '\n'.repeat(2 ** 20), 2, '2\n');
    expectResults(
      [
        ['csv.gz', wide, 'table', 2600],
        ['csv.gz', blank, 'table', 2],
      ],
      160,
    );
  });
});
