// Which lines of a file are data, and where its cells end.
import { expect } from 'chai';
import { fit } from 'householder';
import { readTable } from 'householder/io';
import { cli, cliJson, expectFailure } from '../support/child.mjs';
import { expectCloseOrMissing, expectRejection } from '../support/expect.mjs';
import { textFiles } from '../support/text-files.mjs';

const NO_NOTE = /^$/;
const titleOf = (text, options) => `${text.slice(0, 50)} ${options ? JSON.stringify(options) : ''}`;

describe('the layout of a file', () => {
  const { matrix, table, write, path } = textFiles();

  // The file, its rows, its notes, and the options.
  // prettier-ignore
  const matrices = [
    ['area⏎55,5⏎90,5⏎71,25', [[55.5], [90.5], [71.25]], NO_NOTE, { decimal: ',' }],
    ['area⏎55,5⏎90,5⏎71,25', [[55.5], [90.5], [71.25]], NO_NOTE, { header: true }],
    ['area⏎55,5⏎90,5', [[55, 5], [90, 5]], /1 line.*titles/, { header: false }],
    ['area⏎55,5⏎90⏎71', [[55.5], [90], [71]], NO_NOTE],
    ['55,5⏎90,5', [[55, 5], [90, 5]], /split at the comma.*decimal/],
    ['55,5⏎90,5', [[55.5], [90.5]], NO_NOTE, { decimal: ',' }],
    ['a,b⏎55,5⏎90,5', [[55, 5], [90, 5]], NO_NOTE],
    ['sum⏎1,200⏎3,400', [[1200], [3400]], NO_NOTE, { decimal: '.' }],
    ['sum⏎7 200⏎3 400', [[7200], [3400]], NO_NOTE],
    ['1,5 2,5⏎3,5 4,5', [[1.5, 2.5], [3.5, 4.5]], NO_NOTE],
    ['b⏎1⏎⏎3', [[1], [NaN], [3]], /missing value for 1 blank line, on line 3/],
    ['b⏎⏎ ⏎3⏎', [[NaN], [NaN], [3]], /1 empty row, on line 5[^]*2 blank lines/],
    ['b\r\r⏎1\r\r⏎3\r\r', [[1], [3]], NO_NOTE],
    ['1.5,2⏎⏎3,4⏎,', [[1.5, 2], [3, 4]], /1 empty row, on line 4[^]*1 blank line, on line 2/],
    ['0,1⏎1.5,2.5⏎3.5,4.5', [[0, 1], [1.5, 2.5], [3.5, 4.5]], /Line 1.*header: true/],
    ['0,1⏎1.5,2.5⏎3.5,4.5', [[1.5, 2.5], [3.5, 4.5]], NO_NOTE, { header: true }],
    ['0⏎1.5⏎3.5', [[0], [1.5], [3.5]], /header: true/],
    ['2019,2020,2021⏎5,6,7', [[2019, 2020, 2021], [5, 6, 7]], /header: true/],
    ['66.71K⏎1.2M', [[66_710], [1_200_000]], /Letters multiply/],
    ['5 p⏎6', [[5], [6]], /Flags/],
    ['Price in francs⏎2 CHF⏎3 CHF', [[2], [3]], /CHF is dropped/],
    ['1M,3M⏎1.5,2', [[1.5, 2]], /Line 1 is taken for the header/],
    ['about 1.5⏎2.5⏎3.5', [[2.5], [3.5]], /Line 1 is taken for the header/],
    ['1.5,⏎3,', [[1.5], [3]], /1 empty column/],
    ['1,2,3⏎4,5,6', [[1, 2, 3], [4, 5, 6]], NO_NOTE],
    ['Stiffness,,⏎,,⏎1,2,3⏎4,5,6', [[1, 2, 3], [4, 5, 6]], /1 line.*titles[^]*1 empty row/],
    ['Stiffness;⏎;⏎1;2⏎4;5', [[1, 2], [4, 5]], /titles/, { header: false }],
    ['a,b,c⏎,,⏎1,2,3', [[NaN, NaN, NaN], [1, 2, 3]], NO_NOTE],
    ['y,x⏎kg,cm⏎3,1.5⏎4,2⏎__________⏎Source: office; 2024', [[3, 1.5], [4, 2]], /titles[^]*2 lines.*footer/],
    ['1 2⇥3⏎4 5⇥6', [[1, 2, 3], [4, 5, 6]], /Spaces separate/],
    ['"odd" title, 2⏎7,7,7⏎1.5,2⏎3,4', [[1.5, 2], [3, 4]], NO_NOTE, { skip: 2 }],
    ['# a "stray⏎1 2⏎# and another"⏎3 4', [[1, 2], [3, 4]], /1 comment/],
  ];
  for (const [text, rows, notes, options] of matrices) {
    it(`of a matrix: ${titleOf(text, options)}`, async () => {
      const found = await matrix(text, options);
      expect(found.rows).to.deep.equal(rows);
      expect(found.notes).to.match(notes);
    });
  }

  const MONTHLY = '# Monthly means⏎# see notes below⏎1958 3 315.7⏎1958 4 317.5';
  const PIPES = 'y⇥name⇥x⏎1⇥"big⇥2⏎2⇥mid⇥3⏎4⇥pipe 5"⇥5⏎6⇥mid⇥7';
  const CARS =
    '18.0   8   307.0⇥"chevrolet malibu"⏎15.0   6   ?⇥"buick"⏎16.0   4   97.0⇥"amc rebel"';
  const [y, x] = [[3, 4], [1, 2]]; // prettier-ignore
  // The file, the columns that are used, the notes, and the options.
  // prettier-ignore
  const tables = [
    ['y⏎55,5⏎90,5', { y: [55.5, 90.5] }, NO_NOTE, { decimal: ',' }],
    ['y⏎1⏎⏎3', { y: [1, 3] }, /Dropped 1 row/],
    ['y,x⏎3,1⏎,⏎⏎4,2', { x, y }, /1 empty row, on line 3[^]*1 blank line, on line 4/],
    [MONTHLY, { see: [1958, 1958], notes: [3, 4], below: [315.7, 317.5] }, /Line 2.*is a comment.*header: false/, { y: 'below' }],
    [MONTHLY, { V2: [3, 4], V3: [315.7, 317.5] }, /2 lines/, { y: 'V3', x: ['V2'], header: false }],
    ['Title,⏎,⏎3,1⏎4,2', { V1: y, V2: x }, /1 line.*titles/, { y: 'V1', header: false }],
    [PIPES, { x: [2, 3, 5, 7], y: [1, 2, 4, 6] }, NO_NOTE, { x: ['x'], quotes: false }],
    [PIPES, { x: [5, 7], y: [1, 6] }, NO_NOTE, { x: ['x'], quotes: true }],
    ['y,to⏎3,"1 Main St⏎Salem, OR"⏎4,b', { y }, /left out/],
    ['y,x⏎kg,cm⏎3,1⏎4,2', { x, y }, /Line 2.*units/],
    ['y,x⏎1000 t,m2⏎3,1⏎4,2', { x, y }, /Line 2.*units/],
    ['y x⏎--- ---⏎3 1⏎4 2', { x, y }, /Line 2/],
    ['id,y⏎,(kg)⏎a,3⏎b,4', { y }, /Line 2.*units/],
    ['id;y⏎a;3⏎b;4⏎__________⏎Source: office; 2024⏎1 Estimated.', { y }, /3 lines from line 4.*footer/],
    ['id;y⏎a;3⏎b;4⏎Source: office; 2024', { y }, /1 line from line 4.*footer/],
    ['y,x⏎3,1⏎4,2⏎__________⏎Source: office; 2024⏎© The office⏎1) Estimated', { x, y }, /4 lines/],
    ['y,x⏎9,9⏎⏎y,x⏎3,1⏎4,2', { x, y }, NO_NOTE, { skip: 3 }],
    [CARS, { V1: [18, 16], V2: [8, 4], V3: [307, 97] }, /Spaces separate[^]*"V4" is left out/, { y: 'V1', header: false }],
    ['y⇥at⏎3⇥1 2⏎4⇥1 2', { at: ['1 2', '1 2'], y }, NO_NOTE],
    [',y⏎1,3⏎2,4', { V1: x, y }, NO_NOTE, { x: ['V1'] }],
    ['y⏎"1",3⏎"2",4', { V1: x, y }, NO_NOTE, { x: ['v1'] }],
    ['y⏎alice 3⏎bob 4', { y }, /one name short/],
    [',y⏎1,3⏎2,4', { y }, /first column is left out.*V1/],
  ];
  for (const [text, columns, notes, options] of tables) {
    it(`of a table: ${titleOf(text, options)}`, async () => {
      const found = await table(text, options);
      expect(found.columns).to.deep.equal(columns);
      expect(found.notes).to.match(notes);
    });
  }

  for (const [text, message, options] of [
    ['y⏎55,5⏎90,5⏎71,25', /"55,5".*decimal.*header/],
    ['A title⏎"y"⏎1,200.50⏎3,400.25', /decimal.*header/],
    ['y,x⏎1,"2⏎2,3⏎3,4"⏎5,6⏎7,8', /Line 2 .*line 4.*quotes: false/],
    ['y,x⏎1,"2" in⏎2,3', /Line 2 .*quotes: false/],
    ['y,x⏎1,2⏎____⏎3,4', /Line 3/],
    ['y,x⏎1,2', /skip.*5 lines.*only 2/, { skip: 5 }],
    ['title⏎y,x⏎1,2⏎3,no⏎4,5', /Line 4/, { skip: 1 }],
  ]) {
    it(`is refused: ${titleOf(text, options)}`, async () => {
      await expectRejection(table(text, options), 'ERR_INVALID_INPUT', message);
      await expectRejection(matrix(text, options), 'ERR_INVALID_INPUT', message);
    });
  }

  it('does not take a row of data for units, nor stray quotes for a cell', async () => {
    for (const text of ['id,y⏎a,tall⏎b,3⏎c,4', 'y⏎about 1.5⏎3⏎4', 'y,x⏎unknown,none⏎3,1⏎4,2'])
      await expectRejection(table(text), 'ERR_INVALID_INPUT', /Line 2/);
    const model = fit({ b: [0, 1], y: [0, 2] }, { y: 'y' });
    const predicting = model.predictAsync(readTable(write('b⏎tall⏎1⏎2')));
    await expectRejection(predicting, 'ERR_INVALID_INPUT', /Line 2/);
    await expectRejection(table(PIPES), 'ERR_INVALID_INPUT', /Line 2 .*line 4/);
  });

  it('reads long cells with line breaks, wherever the pieces of the file end', async () => {
    const rows = `1,"${'some text\n'.repeat(5000)}"⏎`.repeat(100);
    expect((await table(`y,about⏎${rows}`, { x: [] })).rows).to.equal(100);
  });

  it('gives a prediction for each row', async () => {
    const model = fit({ b: [0, 1, 2], y: [0, 2, 4] }, { y: 'y' });
    const many = '1⏎'.repeat(40_000);
    for (const [text, expected] of [
      ['b⏎1⏎⏎3', [2, NaN, 6]],
      ['b⏎⏎1⏎""', [NaN, 2, NaN]],
      ['a,b⏎,⏎1,1⏎,⏎,', [NaN, 2, NaN, NaN]],
      [`b⏎${many}⏎⏎3`, [...Array(40_000).fill(2), NaN, NaN, 6]],
    ]) {
      expectCloseOrMissing(await model.predictAsync(readTable(write(text))), expected, 1e-14);
    }
  });

  it('keeps the words of a single text column together', async () => {
    const model = fit({ g: ['New York', 'Area 5', 'Area 5'], y: [1, 2, 2] }, { y: 'y' });
    for (const text of ['g⏎Area 5⏎New York⏎Area 5', 'g⏎Area 5⏎"New York"⏎Area 5'])
      expectCloseOrMissing(await model.predictAsync(readTable(write(text))), [2, 1, 2], 1e-14);
  });

  it('has flags for skip and quotes', () => {
    const flags = ['--y', 'y', '--x', 'x', '--skip', '1', '--no-quotes'];
    expect(cliJson(['fit', write(`y⏎${PIPES}`), ...flags]).rows).to.equal(4);
    expect(cli(['qr', write('7⏎3⏎4'), '--skip', '1']).stdout).to.match(/5\n$/);
    expectFailure(['qr', path('t.csv'), '--skip', '1.5'], 2, /--skip/);
    expect(() => readTable('t.csv', { skip: -1 })).to.throw(/skip/);
  });
});
