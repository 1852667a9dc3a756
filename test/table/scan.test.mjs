// The quick way through a file must give the same doubles, notes and errors as the general way.
import { expect } from 'chai';
import { now } from '../../dist/addon/task.js';
import { TableFile } from '../../dist/io/file.js';
import { shortcut } from '../../dist/table/file.js';
import { integers, range } from '../support/designs.mjs';
import { expectSameBits } from '../support/expect.mjs';
import { readAllAsync } from '../support/table.mjs';

const digitsBy = (pick) => (count) => range(count, () => pick(10)).join('');

describe('the quick way through a file', () => {
  it('rounds every number as Number does, or leaves it', () => {
    const pick = integers(1);
    const digits = digitsBy(pick);
    const anyDouble = () =>
      new Float64Array(Uint32Array.of(pick(2 ** 32), pick(0x7ff00000)).buffer)[0];
    const makers = [
      () => String(anyDouble()),
      () => anyDouble().toExponential(pick(19)),
      () => `${['', '-', '+'][pick(3)]}${digits(1 + pick(9))}.${digits(pick(11))}`,
      () => `${['', '-'][pick(2)]}${digits(1 + pick(8))}${pick(4) ? `.${digits(pick(9))}` : ''}`,
      () => `.${'0'.repeat(pick(30))}${digits(1 + pick(19))}E${pick(40)}`,
      // At and beside the middle between two doubles.
      () =>
        String(((2n ** 53n + BigInt(2 * pick(1e9) + 1)) << BigInt(pick(10))) + BigInt(pick(3) - 1)),
      () => `${2 ** 52 + pick(1e9)}.${['5', '499', '501'][pick(3)]}`,
    ];
    const texts = range(140_000, (i) => makers[i % makers.length]());
    // Each kind has a column, since a column of short numbers is read in a way of its own.
    const width = makers.length;
    const [columns, [rows]] = now(
      'scan',
      Buffer.from(texts.map((text, i) => text + ((i + 1) % width ? ',' : '\n')).join('')),
      ...[44, 1, new Float64Array(width).fill(3), 0, width, 1, 1, width, 0],
    );
    const found = Float64Array.from(
      texts,
      (_, i) => columns[(i % width) * rows + Math.floor(i / width)],
    );
    expect([rows * width, found.filter(Number.isNaN).length < texts.length / 7]).to.deep.equal([
      texts.length,
      true,
    ]);
    expectSameBits(
      found.filter((x) => x === x),
      Float64Array.from(texts.filter((_, i) => found[i] === found[i])),
    );
  });

  it('rounds short numbers of every length and sign as Number does', () => {
    const digits = digitsBy(integers(2));
    const texts = range(9 * 9 * 40, (i) => {
      const [whole, fraction] = [i % 9, Math.floor(i / 9) % 9];
      const some = i < 162 ? (count) => '0'.repeat(count) : digits;
      return `${i % 2 ? '-' : ''}${some(whole || +!fraction)}.${some(fraction)}`;
    });
    const width = texts.length;
    const kinds = [new Float64Array(width).fill(3), 0, width, 1, 1, width, 0];
    const [found] = now('scan', Buffer.from(`${texts.join()}\n`), 44, 1, ...kinds);
    expectSameBits(found, Float64Array.from(texts));

    // Lines are read in pairs, until either has a number that is not short.
    for (let first = 0; first < width - 45; first += 7) {
      const cell = (i, j) => texts[first + 9 * i + j];
      const lines = range(5, (i) => `${range(3, (j) => cell(i, j)).join()}\n`).join('');
      const three = [new Float64Array(3).fill(3), 0, 3, 1, 1, 3, 0];
      expectSameBits(
        now('scan', Buffer.from(lines), 44, 1, ...three)[0],
        Float64Array.from(range(15, (at) => cell(at % 5, Math.floor(at / 5)))),
      );
    }
  });

  it('gives what the general way gives, however the lines are spoilt', async () => {
    const odd = ['', ' ', 'NA', '-999.0', '"7"', ' 8', '8 ', '1e400', '5e-324', '0x10', '1.2.3', '1,5', '"1,5"', '$3', 'é', 'e\u0301', '"a""b"', '"a\nb"', 'a"b', '"', '#', '# no', 'Source: x', '\r', '\0', '-1', 'TRUE', '1d2', '.', '1'.repeat(30), '5 p', '2K', 'NULL', '____', 'a\tb', '"x', 'x"']; // prettier-ignore
    const outcomes = new Set();
    const blocksBefore = shortcut.blocks;
    for (let seed = 0; seed < 90; seed++) {
      const pick = integers(seed);
      const digits = digitsBy(pick);
      const delimiter = ',;\t '[pick(4)];
      const mark = delimiter === ';' && pick(2) ? ',' : '.';
      const row = () => [
        `${pick(99)}${mark}${digits(2)}`,
        pick(9),
        ['a', '"b c"', 'ü'][pick(3)],
        `-${digits(1)}${mark}${digits(15)}e-3`,
        pick(4),
        'z',
      ];
      const rows = [
        ['y', 'n', 'g', 'x', 'w', 'unused'],
        ...Array(2500).fill(row()),
        ...range(400, row),
      ];
      for (let count = pick(4); count > 0; count--) {
        const [at, cell] = [rows.length - 1 - pick(300), odd[pick(odd.length)]];
        rows[at] = [
          rows[at].with(pick(rows[at].length), cell),
          [cell],
          rows[at].slice(0, -1),
          Array(6).fill(''),
        ][Math.max(pick(9) - 5, 0)];
        if (rows[at].length === 0) rows[at] = [''];
      }
      const bytes = Buffer.from(
        rows.map((cells) => cells.join(delimiter)).join(pick(2) ? '\n' : '\r\n') +
          ['', '\n'][pick(2)],
      );
      const size = 200 + pick(3000);
      const chunks = range(Math.ceil(bytes.length / size), (i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      const read = (isUsed) => {
        shortcut.isUsed = isUsed;
        const file = new TableFile('f', async () => ({ chunks }), { na: seed % 2 ? ['-999'] : [] });
        return readAllAsync(file, { y: 'y', x: ['n', 'g', 'x'], weights: 'w' }).catch(
          (error) => `${error.code} ${error.message}`,
        );
      };
      const expected = await read(false);
      expect(await read(true), `seed ${seed}`).to.deep.equal(expected);
      outcomes.add(typeof expected === 'string' ? expected.split(' ')[0] : 'read');
    }
    expect(shortcut.blocks - blocksBefore).to.be.above(90);
    expect([...outcomes]).to.include.members(['read', 'ERR_INVALID_INPUT']);
  });

  it('agrees on blank lines, footers and quotes, wherever a block ends', async () => {
    for (const [header, row, ending, options] of [
      ['y', '1', '2\n\n\n3\n4\n\n5\n\n'],
      ['id;y', 'a;1', 'b;2\n\nc;3\n___;___\nd;e\nSource: office; 2024\n'],
      ['id;y', 'a;1', 'b;2\nNote: c;3\nd;4\nSource: office; 2024\n'],
      ['id\ty', 'a\t1', '"b\t2\nc\t3\nd"\t4\ne\t5\n'],
      ['id\ty', 'a\t1', '"b"\t2\n"c\t3\nd"\t4\ne\t5\n', { quotes: false }],
      ['id y', 'a 1', 'b\t 2\nc\td 3\ne 4\n'],
    ]) {
      const [start, more] = [`${header}\n${`${row}\n`.repeat(17_000)}`, `${row}\n`];
      for (const { index } of ending.matchAll('\n')) {
        const texts = [start, more, ending.slice(0, index + 1), ending.slice(index + 1)];
        const chunks = texts.map((text) => Buffer.from(text));
        const read = (isUsed) => {
          shortcut.isUsed = isUsed;
          const file = new TableFile('f', async () => ({ chunks }), options ?? {});
          return readAllAsync(file, { y: 'y' }).then(
            (found) => JSON.stringify(found),
            ({ message }) => message,
          );
        };
        const [expected, blocksBefore] = [await read(false), shortcut.blocks];
        expect(await read(true), `${ending} at ${index}`).to.equal(expected);
        expect(shortcut.blocks).to.be.above(blocksBefore);
      }
    }
  });
});
