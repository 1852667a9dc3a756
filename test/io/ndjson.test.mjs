import { expect } from 'chai';
import { cliJson } from '../support/child.mjs';
import { expectRejection } from '../support/expect.mjs';
import { textFiles } from '../support/text-files.mjs';

describe('NDJSON', () => {
  const { matrix, table } = textFiles();
  const LINES = [
    '{"y":1.125,"g":"# a, b","at":"2020-01-01","tags":["x"]}',
    '',
    '{"g":"c","y":3,"at":"2020-01-03","ok":true}',
    '{"y":null,"g":"c","at":"2020-01-04"}',
    '{"y":NaN,"g":"NaN \\" NaN"}',
    '{}',
  ].join('⏎');

  for (const name of ['t.ndjson', 't.JSONL', 't.jsonl.gz', 't.txt']) {
    it(`is a table as ${name}`, async () => {
      const found = await table(LINES, { x: ['g', 'at'] }, name);
      const columns = { g: ['# a, b', 'c'], at: [18_262, 18_264], y: [1.125, 3] };
      expect([found.columns, found.droppedRows]).to.deep.equal([columns, 3]);
      expect(found.notes).to.match(/object or an array are left out.*"tags"/);
    });
  }

  it('comes from standard input too', () => {
    const input = '{"x":1,"y":3}\n{"x":2,"y":5}\n{"x":4,"y":9}\n';
    expect(cliJson(['fit', '-', '--y', 'y'], { input }).coefficients[1]).to.be.closeTo(2, 1e-14);
    expect(cliJson(['qr', '-'], { input: '[3]\n[4]\n' }).shape).to.deep.equal([2, 1]);
  });

  it('is a matrix, of arrays or of objects', async () => {
    for (const text of ['[1.125,null]⏎[3,4]', '{"a":1.125}⏎{"b":4,"a":3}']) {
      for (const decimal of [undefined, ',']) {
        const rows = [[1.125, NaN], [3, 4]]; // prettier-ignore
        expect(await matrix(text, { decimal }, 'm.ndjson')).to.deep.equal({ rows, notes: '' });
      }
    }
  });

  it('says so if a key first comes after the sample', async () => {
    const { rows, notes } = await table(`${'{"y":1}⏎'.repeat(20_000)}{"y":2,"z":1}`, {}, 't.jsonl');
    expect(rows).to.equal(20_001);
    expect(notes).to.match(/first rows lack.*"z"/);
  });

  for (const [text, message] of [
    ['{"y":1}⏎{"y":2', /Line 2 must be one row/],
    ['{"y":1}⏎[2]', /Line 2/],
    ['[{"y":1},{"y":2}]', /Line 1.*a line of its own/],
    ['[⏎{"y":1},⏎{"y":2}⏎]', /Line 1.*a line of its own/],
    ['{"y":1}⏎{"y":[2]}', /Line 2.*plain value for "y"/],
    ['{"y":1}⏎{"y":"two"}⏎{"y":3}', /Line 2.*must be a number/],
  ]) {
    it(`cannot be ${text}`, () =>
      expectRejection(table(text, {}, 't.json'), 'ERR_INVALID_INPUT', message));
  }
});
