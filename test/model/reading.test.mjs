import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { fit, fitAsync, Model } from 'householder';
import { readTable } from 'householder/io';
import { cli } from '../support/child.mjs';
import { expectCloseOrMissing, expectRejection } from '../support/expect.mjs';
import { textFiles } from '../support/text-files.mjs';

const dayOf = (text) => Date.parse(text) / 864e5;

describe('a model remembers how its file was read', () => {
  const { path, write } = textFiles();

  async function modelOf(text, { y = 'y', x, factors, ...options } = {}) {
    const model = await fitAsync(readTable(write(text), options), { y, x, factors });
    return Model.fromJSON(JSON.stringify(model));
  }
  /** Requires the predictions for the text to be those for the columns. */
  async function expectRead(model, text, columns, options) {
    const notes = [];
    const note = (message) => notes.push(message);
    const found = await model.predictAsync(readTable(write(text), options), { note });
    const { coefficients, names } = model;
    const expected = Object.values(columns)[0].map((_, i) =>
      names
        .slice(1)
        .reduce((sum, name, j) => sum + coefficients[j + 1] * columns[name][i], coefficients[0]),
    );
    expectCloseOrMissing(found, expected, 1e-9, text);
    return notes.join('\n');
  }

  it('in the command, unless a flag is given again', () => {
    write('y,x⏎1,1⏎3,2⏎5,3⏎9,-999⏎9,gone');
    const fitted = cli([
      'fit',
      path('t.csv'),
      '--y',
      'y',
      '--na=-999,gone',
      '--save',
      path('m.json'),
    ]);
    expect(fitted.status, fitted.stderr).to.equal(0);
    const predict = (input, ...flags) => cli(['predict', path('m.json'), '-', ...flags], { input });
    expect(predict('x\n4\n-999.0\ngone\n')).to.include({ stdout: 'fit\n7\nNA\nNA\n', stderr: '' });
    const { stdout, stderr } = predict('x\n4\n-999\n', '--na', '4');
    expect(stdout).to.equal('fit\nNA\n-1999\n');
    expect(stderr).to.match(/--na replaces/);
  });

  it('for missing values, in any decimal mark, in a long file and in memory', async () => {
    const model = await modelOf('y;x⏎1;1,5⏎3;2⏎4;3⏎9;-99,9⏎9;inf', {
      na: ['-99,9', 'inf', 'gone'],
    });
    await expectRead(model, 'x,z⏎-99.9,1⏎-99,1⏎9.5,1⏎Inf,1', { x: [NaN, -99, 9.5, NaN] });
    const x = [...Array(60_000).fill(2.5), NaN];
    await expectRead(model, `x⏎${'2.5⏎'.repeat(60_000)}-99.90`, { x });
    for (const values of [[-99.9, 'gone', '-99.90', Infinity], Float64Array.of(-99.9)])
      expect([...model.predict({ x: values })].every(Number.isNaN)).to.equal(true);
    expectCloseOrMissing(model.predict({ x: ['1.200'] }), model.predict({ x: [1.2] }));
  });

  it('for the decimal mark, unless the new file proves another', async () => {
    const model = await modelOf('y;x;z⏎1;1.200,5;1⏎3;2,25;2,5⏎4;3;7⏎2;8;1');
    await expectRead(model, 'x;z⏎1.234;2,125', { x: [1234], z: [2.125] });
    await expectRead(model, 'x;z⏎1.234;2.5', { x: [1.234], z: [2.5] });
    await expectRead(model, 'x,z⏎1.234,2', { x: [1.234], z: [2] });
    await expectRead(model, 'x;z⏎1.234;2', { x: [1.234], z: [2] }, { decimal: '.' });
  });

  it('for a file of one column', async () => {
    const comma = await modelOf('y;x⏎1;1,5⏎3;2,25⏎4;3');
    await expectRead(comma, 'x⏎55,5⏎⏎90,5', { x: [55.5, NaN, 90.5] });
    await expectRead(comma, 'x⏎1.234', { x: [1234] });
    await expectRead(comma, 'x⏎1.5', { x: [1.5] });
    const dollars = await modelOf('y,x⏎1,"$1,200.50"⏎3,$2⏎4,$7');
    await expectRead(dollars, 'x,z⏎"$1,200",1', { x: [1200] });
  });

  it('for a column that has another mark than the rest', async () => {
    const model = await modelOf('y;x;z⏎1;1.5;1,5⏎3;2;2⏎4;3;7⏎2;8;1');
    await expectRead(model, 'x;z⏎1.234;2,5', { x: [1.234], z: [2.5] });
    await expectRead(model, 'x;z⏎1.234;1.234', { x: [1.234], z: [1234] });
  });

  it('for the order of each column of dates, unless the new file proves another', async () => {
    const model = await modelOf(
      'y,a,b⏎1,13/01/2024,01/13/2024⏎3,02/03/2024,07/04/2024⏎4,05/05/2024,02/02/2024⏎2,01/08/2024,03/03/2024',
    );
    const [february, january] = [[dayOf('2024-02-01')], [dayOf('2024-01-02')]];
    const text = 'a,b⏎01/02/2024,01/02/2024';
    await expectRead(model, text, { a: february, b: january });
    await expectRead(model, text, { a: january, b: january }, { dateOrder: 'mdy' });
    await expectRead(model, 'a,b⏎12/25/2024,2024-01-02', { a: [dayOf('2024-12-25')], b: january });
    expect(model.predict([{ a: '01/02/2024', b: '01/02/2024' }])).to.deep.equal(
      model.predict({ a: february, b: january }),
    );
  });

  it('for a date format, and for quotes', async () => {
    const dated = await modelOf('y,d⏎1,2024.13.01⏎3,2024.01.03⏎4,2024.05.05', {
      dateFormat: '%Y.%d.%m',
    });
    await expectRead(dated, 'd⏎2024.01.02', { d: [dayOf('2024-02-01')] });
    const bare = await modelOf('y⇥x⇥part⏎1⇥1⇥"big⏎3⇥2⇥a⏎4⇥4⇥pipe 5"', { quotes: false, x: ['x'] });
    await expectRead(bare, 'x⇥part⏎1⇥"big⏎2⇥pipe 5"', { x: [1, 2] });
  });

  it('for the delimiter, unless the new file has another', async () => {
    const model = await modelOf('y:x:z⏎1:1:2⏎3:2:7⏎4:4:1⏎2:8:3', { delimiter: ':' });
    for (const text of ['x:z⏎5:6', 'x,z,time⏎5,6,12:30'])
      await expectRead(model, text, { x: [5], z: [6] });
  });

  it('for the encoding, unless the new file is Unicode', async () => {
    const bytes = (text) => Buffer.from(text.replaceAll('ł', '\xb3'), 'latin1');
    writeFileSync(path('pl.csv'), bytes('y,g\n1,a\n5,ł\n3,a\n7,ł\n'));
    const model = await fitAsync(readTable(path('pl.csv'), { encoding: 'windows-1250' }), {
      y: 'y',
    });
    for (const content of [bytes('g\nł\n'), 'g\nł\n', Buffer.from('\ufeffg\nł\n', 'utf16le')]) {
      writeFileSync(path('new.csv'), content);
      expectCloseOrMissing(await model.predictAsync(readTable(path('new.csv'))), [6]);
    }
  });

  it('for skipped lines, unless they hold the only header', async () => {
    const model = await modelOf('y,x⏎0,0⏎y,x⏎1,1⏎3,2⏎4,4', { skip: 2 });
    expect(await expectRead(model, 'y,x⏎0,0⏎y,x⏎1,5', { x: [5] })).to.match(
      /Skipped 2 lines.*skip/,
    );
    expect(await expectRead(model, 'x⏎5⏎6⏎7', { x: [5, 6, 7] })).to.equal('');
    await expectRead(model, 'x⏎5', { x: [5] });
    await expectRead(model, '{"x":5}⏎{"x":6}⏎{"x":7}', { x: [5, 6, 7] });
  });

  it('for a file with no header, unless the new one names the columns', async () => {
    const model = await modelOf('9,9⏎1,1⏎3,2⏎4,4', { y: 'V1', header: false, skip: 1 });
    expect(await expectRead(model, '9,9⏎0,5⏎0,6', { V2: [5, 6] })).to.match(/Skipped 1 line/);
    await expectRead(model, '0,5⏎0,6', { V2: [5, 6] }, { skip: 0 });
    await expectRead(model, 'V2⏎5⏎6', { V2: [5, 6] });
    await expectRejection(
      model.predictAsync(readTable(write('PK\x03\x04'))),
      'ERR_INVALID_INPUT',
      /zip/,
    );
  });

  it('for strings in memory', () => {
    const model = Model.fromJSON(
      fit({ x: ['1,5', '2', '1.000,25'], y: [1, 3, 4] }, { y: 'y' }).toJSON(),
    );
    expect(model.predict({ x: ['1.200'] })).to.deep.equal(model.predict({ x: [1200] }));
  });

  it('and has nothing to remember of a plain file', async () => {
    expect(
      (await modelOf('y,x,d⏎1,1.5,2024-01-02⏎3,2,2024-03-02⏎4,4,2024-01-09')).toJSON().uses,
    ).not.to.include('reading');
  });
});

describe('predict prints one line for each row', () => {
  const { path } = textFiles();
  const linesOf = (x, input) => {
    const data = { y: [1, 3, 5, 7], a: [0, 1, 2, 3], b: [0, 0, 1, 0], g: ['u v', 'u v', 'w', 'w'] };
    writeFileSync(path('m.json'), JSON.stringify(fit(data, { y: 'y', x })));
    const { status, stdout, stderr } = cli(['predict', path('m.json'), '-'], { input });
    expect(status, stderr).to.equal(0);
    return stdout
      .trimEnd()
      .split('\n')
      .slice(1)
      .map((line) => Math.round(Number(line)));
  };

  for (const [x, input, expected] of [
    [['a'], 'a\n\n1\n\n3\nNA\n', [NaN, 3, NaN, 7, NaN]],
    [['a', 'b'], 'a,b\n,\n1,0\n,\n,\n', [NaN, 3, NaN, NaN]],
    [['g'], 'g\nw\n\nu v\n', [6, NaN, 2]],
    [['a'], '{"a":1}\n{}\n{"a":null}\n', [3, NaN, NaN]],
    [[], 'a,b\n1,2\n,\n3,4\n', [4, 4, 4]],
  ]) {
    it(`of ${JSON.stringify(input)}`, () => expect(linesOf(x, input)).to.deep.equal(expected));
  }
});
