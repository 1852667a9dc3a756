// What a cell of a file means: numbers with marks, missing values, categories and dates.
import { expect } from 'chai';
import { fitAsync } from 'householder';
import { readTable } from 'householder/io';
import { cliJson } from '../support/child.mjs';
import { expectRejection } from '../support/expect.mjs';
import { textFiles } from '../support/text-files.mjs';

const fileOf = (cells) =>
  `x⇥y⏎${cells
    .split('|')
    .map((cell) => `${cell}⇥1`)
    .join('⏎')}`;
const days = (...dates) => dates.map((date) => Date.parse(date) / 86_400_000);

describe('the cells of a file', () => {
  const { matrix, table, write } = textFiles();
  const column = async (cells, options) => {
    const { columns, notes } = await table(fileOf(cells), { x: ['x'], ...options });
    return { values: columns.x, notes };
  };

  for (const [cells, values, note] of [
    ['US$ 2|US$ 3.5|-US$ 1', [2, 3.5, -1], /US\$ is dropped/],
    ['R$ 2|R$ 1.234,5', [2, 1234.5], /R\$ is dropped/],
    ["2 CHF|1'200 CHF", [2, 1200], /CHF is dropped/],
    ['EUR 2|3 EUR', [2, 3], /EUR is dropped/],
    ['66.71K|1.2M|950|1.005K', [66_710, 1_200_000, 950, 1005], /"66.71K" is 66710/],
    ['£5m|£1.5bn|£20k', [5e6, 1.5e9, 2e4], /£ is dropped[^]*"£5m" is 5000000/],
    [' $-   | $1,200.50 | $(12.00)| $ 3 ', [0, 1200.5, -12, 3], /\$ is dropped/],
    ['4|5 p|6.5 ep|7*', [4, 5, 6.5, 7], /Flags.*"5 p" is 5/],
  ]) {
    it(`are numbers in ${cells}`, async () => {
      const [inTable, inMatrix] = [await column(cells), await matrix(fileOf(cells))];
      expect([inTable.values, inMatrix.rows.map(([x]) => x)]).to.deep.equal([values, values]);
      for (const { notes } of [inTable, inMatrix]) expect(notes).to.match(note);
    });
  }

  for (const [cells, note, options] of [
    ['70 kg|80 kg|70 kg', /numbers with a mark.*"70 kg"/],
    ['5 s|6 s', /numbers with a mark/],
    ['<5|~7|<5', /numbers with a mark/],
    ['1A|1B|2B', /numbers with a mark/],
    ['1M|3M', /^$/, { factors: ['x'] }],
    ['Q1|Q2|Group 1', /^$/],
    ['a|NULL|\\N', /^$/, { keep: ['NULL', '\\N'] }],
    ['a|N/A', /"N\/A" is a category.*option na/],
  ]) {
    it(`are categories in ${cells}`, async () => {
      const { values, notes } = await column(cells, options);
      expect(values).to.deep.equal(cells.split('|'));
      expect(notes).to.match(note);
    });
  }

  it('cannot mix currencies', () =>
    expectRejection(column('US$ 2|R$ 2'), 'ERR_INVALID_INPUT', /another unit/));

  it("are missing if they are a database's nulls", async () => {
    for (const [cells, values] of [
      ['a|\\N|NULL|b', ['a', 'b']],
      ['1|\\N|NULL|2', [1, 2]],
    ]) {
      const found = await column(cells);
      expect(found.values).to.deep.equal(values);
      expect(found.notes).to.match(/"NULL" and "\\N".*keep[^]*Dropped 2 rows/);
    }
    const { rows, notes } = await matrix('1.5,NULL');
    expect([rows, notes]).to.deep.equal([[[1.5, NaN]], 'Read a missing value for "NULL".']);
  });

  it('get a note where codes are read as numbers', async () => {
    for (const [a, b] of [
      ['1.1', '1.10'],
      ['007', '7'],
    ]) {
      const { values, notes } = await column(`${a}|${b}|2`, { factors: ['x'] });
      expect(values).to.deep.equal([String(+a), String(+a), '2']);
      expect(notes).to.include(`"${a}" and "${b}" are the same number`);
    }
    expect((await column('02134|10001')).notes).to.match(/"02134" looks like a code.*factors/);
  });

  it('get a note where no number proves a decimal point', async () =>
    expect((await column('1.234|2.500')).notes).to.match(/"1.234".*decimal: ','/));

  // prettier-ignore
  for (const [cells, expected, dateFormat, note = /read as dates from/] of [
    ['13/01/62|26/03/05', ['2062-01-13', '2005-03-26'], undefined, /from 2005-03-26 to 2062-01-13.*two digits/],
    ['2020-01|2020-12', ['2020-01-01', '2020-12-01']],
    ['20200130|19991231', ['2020-01-30', '1999-12-31']],
    ['Jan 2020|September 2020', ['2020-01-01', '2020-09-01']],
    ['Jan-20|Feb-99', ['2020-01-01', '1999-02-01']],
    ['30jan2020|1FEB2020', ['2020-01-30', '2020-02-01']],
    ['2020-Q2|2020M03', ['2020-04-01', '2020-03-01']],
    ['2019|2020', ['2019-01-01', '2020-01-01']],
    ['43860|43860.5', ['2020-01-30', '2020-01-30T12:00Z'], undefined, /Excel's day numbers/],
    ['2020-01-01T24:00|2020-01-01T10:00+14:00', ['2020-01-02', '2019-12-31T20:00Z']],
    ['59|61', ['1900-02-28', '1900-03-01'], 'excel'],
    ['01022020|30012020', ['2020-02-01', '2020-01-30'], '%d%m%Y'],
    ['01/02/2020|2/3/2020', ['2020-01-02', '2020-02-03'], '%m/%d/%Y'],
    ['2020.366 (6 pm)', ['2020-12-31T18:00Z'], '%Y.%j (%I %p)'],
    ['Thu 30 Jan 2020 12:00:00 -0600', ['2020-01-30T18:00Z'], '%a %d %b %Y %T %z'],
    ['86400', ['1970-01-02'], '%s'],
  ]) {
    it(`are dates in ${cells}`, async () => {
      const { values, notes } = await column(cells, { dates: ['x'], dateFormat });
      expect(values).to.deep.equal(days(...expected));
      expect(notes).to.match(note);
    });
  }

  for (const [cells, message, dateFormat] of [
    ['2020-01-01T24:59', /Line 2.*must be a date/],
    ['2020-01-01T24:00:01', /must be a date/],
    ['2020-01-01T10:00+99:99', /must be a date/],
    ['2020-01-01T10:30:60', /must be a date/],
    ['2020-13', /must be a date/],
    ['200130', /dateFormat/],
    ['20200230', /dateFormat/],
    ['13/01/2020', /like "%m\/%d\/%Y"/, '%m/%d/%Y'],
    ['2020111', /like "%Y%m%d"/, '%Y%m%d'],
    ['2020', /has %K/, '%Y%K'],
    ['2020', /has no year/, 'dd/mm/yyyy'],
  ]) {
    it(`are no dates in ${cells} ${dateFormat ?? ''}`, () =>
      expectRejection(column(cells, { dates: ['x'], dateFormat }), 'ERR_INVALID_INPUT', message));
  }

  it('are not months unless the column is named, or fits the format', async () => {
    expect((await column('2011-12|2012-01')).values).to.deep.equal(['2011-12', '2012-01']);
    expect((await column('2011-12', { dateFormat: '%Y-%m' })).values).to.deep.equal(
      days('2011-12'),
    );
    expect((await column('1|2', { dateFormat: '%Y-%m' })).notes).to.match(/dateFormat.*not used/);
  });

  it('are read the same way for a prediction, and from the command line', async () => {
    const file = write('d,y⏎20200101,1⏎20200102,3⏎20200104,7');
    const model = await fitAsync(readTable(file, { dates: ['d'] }), { y: 'y' });
    const flags = ['--y', 'y', '--date', 'd', '--date-format', '%Y%m%d'];
    expect(cliJson(['fit', file, ...flags]).coefficients[1]).to.be.closeTo(2, 1e-9);
    const [predicted] = await model.predictAsync(readTable(write('d⏎Feb 2020⏎Mar 2020')));
    expect(predicted).to.be.closeTo(63, 1e-6);
  });
});
