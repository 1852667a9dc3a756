// Files as people and programs write them. A slash stands for a line end.
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { readMatrix } from 'householder/io';
import { cli, cliJson, expectFailure, scratchFolder } from '../support/child.mjs';
import { expectClose, expectRejection } from '../support/expect.mjs';

const text = (lines) => `${lines.replace(/(?<!\\)\//g, '\n').replaceAll('\\/', '/')}\n`;
const argsOf = (flags) => [
  'fit',
  '-',
  ...(flags.includes('--y') ? [] : ['--y', 'y']),
  ...flags.split(' ').filter(Boolean),
];

describe('a table in a file', () => {
  const HOURS = '10,21/8,15/6,14/2,3/5,9/7,16/9,17';
  const LINE = '1,1/2,3/4,2/5,5';
  const DATES = 'd,y/2024-01-01,1/2024-01-02,3/2024-01-04,7/2024-01-05,9.5';
  const DOTS = 'y,x/1,./2,./4,./5,./6,./7,1.5/8,2.5/9,4';
  const MARKS = 'y,x,z/1.125,"1,5",1/2.375,"3,5",3/4,"2,5",2/5.625,"5,5",5';
  const SLASHED = 'd,y/01\\/02\\/2024,1/02\\/02\\/2024,3/04\\/02\\/2024,7/05\\/02\\/2024,9.5';

  // The file, the flags, the last coefficients, and a note.
  for (const [lines, flags, expected, note] of [
    [HOURS, '--no-header --y V2', [-0.674342105, 2.121710526]],
    ['2019,2020/1,1/3,2/2,4/5,5', '--y 2020', [0.8, 0.8], /taken for the header/],
    ['y,g/1,2/2,2.0/4,10/5,10/9,4/8,4', '--factor g', [1.5, 7, 3]],
    [DATES, '--x d', [2.1], /read as dates/],
    [DATES, '', [5.125], /left out.*--date/],
    [DATES, '--date d', [2.1]],
    [SLASHED, '--x d --date-order dmy', [2.1]],
    ['y,g/1,a/4,b', '--x g', [1, 3]],
    [MARKS, '--x x', [0.946428571]],
    [MARKS, '--x z', [0.946428571]],
    [`y,x/${LINE}/3,-999`, '--na -999', [0.8, 0.8], /1 row.*"x"/],
    [`y,x/${LINE}/3,-888`, '--na=-999,-888', [0.8, 0.8]],
    [`y,x/${LINE}/3,-999.0`, '--na=-999', [0.8, 0.8]],
    ['y,x/1,1/# checked, twice/2,3/#9,9/4,2/5,5', '', [0.8, 0.8], /2 comments/],
    [`y,x/${LINE}//Source: the survey, 2020/All rights kept`, '', [0.8, 0.8], /line 7.*footer/],
    ['# y x/1 1/2 3/4 2/5 5', '', [0.8, 0.8]],
    [`# made today/# y,x/${LINE}`, '--x x', [0.8, 0.8]],
    ['y,x,why/1,1/2,3,late/4,2/5,5', '--x x', [0.8, 0.8], /3 rows left off/],
    ['y,x/TRUE,1/FALSE,3/TRUE,2/FALSE,5', '', [1.285714286, -0.285714286]],
    [DOTS, '--na .', [5.894736842, 0.789473684]],
    ['y,x/"$1,200.50",10%/($12.00),20%/$0,15%', '', [-121.25], /% is dropped[^]*brackets/],
    [
      'y,g,x/1,NA,1/2,NA,/3,EU,/4,EU,1/5,,1/6,EU,2',
      '--keep NA',
      [2, -3, 2],
      /"x" \(2\), "g" \(1\)/,
    ],
    ['y,g/1,"a, ""b"""/1,"a, ""b"""/3,"a,""b"""/3,"a,""b"""', '--no-intercept', [1, 3]],
    [`y x/1${' '.repeat(600_000)}1/2 3/4 2/5 5`, '', [0.8, 0.8]],
  ]) {
    it(`reads ${lines.slice(0, 44).trim()} ${flags}`, () => {
      const { coefficients, notes } = cliJson(argsOf(flags), { input: text(lines) });
      expectClose(coefficients.slice(-expected.length), expected, 1e-8);
      if (note) expect(notes.join('\n')).to.match(note);
    });
  }

  for (const [lines, flags, message] of [
    [`hours,score/${HOURS}`, '--y 2', /no column "2".*"hours", "score"/],
    ['g,y/a,1/b,2/c,4', '--y b', /"g", "y"/],
    [HOURS, '--y 2', /--no-header/],
    [SLASHED, '--x d', /Line 2.*--date-order/],
    [DOTS, '', /Line 2.*--na/],
    ['y,x/$1,1/€2,2', '', /Line 3.*another unit/],
    ['y,x/1,1/see the notes/2,3', '', /Line 3.*remark/],
    ['y x z/1 1 1/2 3/4 2 1', '--x x', /Line 3 must have 3/],
  ]) {
    it(`refuses ${lines.slice(0, 44)} ${flags}`, () =>
      expectFailure(argsOf(flags), 1, message, { input: text(lines) }));
  }

  describe('with a saved model', () => {
    const path = scratchFolder();

    it('predicts a row for each row', () => {
      const input = text('y,x,g/1,1,a/2,3,b/4,2,a/5,5,b/7,4,a/6,6,b');
      cliJson(argsOf('--interaction x:g --robust HC1').concat('--save', path('m.json')), { input });
      const args = ['predict', path('m.json'), '-', '--interval', 'prediction'];
      cli([...args, '--out', path('p.csv')], { input: text('G,x/a,0/,/b,NA') });
      expect(readFileSync(path('p.csv'), 'utf8')).to.match(
        /^fit,lower,upper\n-0\.\d+,-\d.*,\d.*\nNA,NA,NA\nNA,NA,NA\n$/,
      );
      expect(cli(args, { input: text('G,x/a,0/,/b,NA') }).stdout).to.equal(
        readFileSync(path('p.csv'), 'utf8'),
      );
      expectFailure(args, 1, /Line 2.*"c", which the fit never saw/, { input: text('g,x/c,1') });
    });
  });
});

describe('a matrix in a file', () => {
  const path = scratchFolder();
  const read = (lines, options, name = 'm.csv') => {
    writeFileSync(path(name), name.endsWith('.gz') ? gzipSync(text(lines)) : text(lines));
    return readMatrix(path(name), options);
  };
  const entries = async (...args) => (await read(...args)).toArray().flat();

  it("leaves out R's names of filtered rows", async () => {
    expect(await entries('"a"\t"b"/"1"\t1\t0/"3"\t1\t1/"7"\t1\t5')).to.deep.equal([
      1, 0, 1, 1, 1, 5,
    ]);
    expect(await entries('a\tb/9\t1\t0/3\t1\t1')).to.deep.equal([1, 0, 1, 1]);
  });

  it('keeps a row with no values, unless it comes last', async () => {
    expect(await entries('1,2/,/3,4/,/,')).to.deep.equal([1, 2, NaN, NaN, 3, 4]);
    expect(await entries('y/1/""/3')).to.deep.equal([1, NaN, 3]);
    expect(await entries('a,b/#N\\/A,#N\\/A/3,4')).to.deep.equal([NaN, NaN, 3, 4]);
    await expectRejection(read('null,null/3,4'), 'ERR_INVALID_INPUT', /Line 1.*option na/);
  });

  it('takes comments, a footer, signs, and the option header', async () => {
    expect(await entries('# x y/1 2/# more/3 4/Source: none')).to.deep.equal([1, 2, 3, 4]);
    expect(await entries('$1,5%/$3,(4%)')).to.deep.equal([1, 5, 3, -4]);
    expect(await entries('2019,2020/3,4', { header: true })).to.deep.equal([3, 4]);
    await expectRejection(read('a,b/3,4', { header: false }), 'ERR_INVALID_INPUT', /Line 1/);
  });

  it('is inflated up to a limit', async () => {
    const market = '%%MatrixMarket matrix array unsigned-integer general/2 1/7/8';
    expect(await entries(market, {}, 'm.mtx.gz')).to.deep.equal([7, 8]);
    expect(await entries('7,8', {}, 'm.csv.gz')).to.deep.equal([7, 8]);
    await expectRejection(
      read('1/'.repeat(9999), { maxBytes: 5000 }, 'm.csv.gz'),
      'ERR_TOO_LARGE',
      /maxBytes/,
    );
    writeFileSync(path('cut.csv.gz'), gzipSync('1,2\n'.repeat(99)).subarray(0, -9));
    await expectRejection(readMatrix(path('cut.csv.gz')), 'ERR_INVALID_INPUT', /cut short/);
  });
});
