import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { HouseholderError, regress } from 'householder';
import { plotOf } from '../../dist/cli/fit/plot.js';
import { TableFile } from '../../dist/io/file.js';
import { fitAndSample } from '../../dist/model/fit.js';
import { readLines } from '../../dist/io/text.js';
import { cli, cliJson, expectFailure, scratchFolder } from '../support/child.mjs';
import { damage } from '../support/damage.mjs';
import { expectClose, expectCloseOrMissing } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';
import { ROOT, skipUnless } from '../support/skip.mjs';

const CLEAN =
  'größe,kind,price €\n1.5,old,1003.25\n2.25,new,1010\n3,old,1007.5\n4.75,new,1019\n6,mid,1012\n7.5,mid,1016.75\n';
const SEMICOLONS = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const windows1252 = (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');
const lines = (change) => CLEAN.trim().split('\n').map(change).join('\n');

describe('householder fit', () => {
  const path = scratchFolder();
  const fit = (input, ...args) => cliJson(['fit', '-', ...args], { input });
  const refuses = (input, args, message) =>
    expectFailure(['fit', '-', ...args], 1, message, { input });

  it('fits the savings data', () => {
    const model = cliJson(['fit', 'examples/data/life-cycle-savings.csv', '--y', 'sr']);
    [28.5660865407, -0.461193147123, -1.69149767675, -0.000336901869141, 0.409694927871].forEach(
      (value, j) => expectClose(model.coefficients[j], value, 1e-11),
    );
    expectClose([model.sigma, model.rSquared], [3.80266864822, 0.33845637499], 1e-11);
    expect([model.rows, model.droppedRows, model.rank, model.leverage.length]).to.deep.equal([
      50, 0, 5, 50,
    ]);
    expect(model.stderr).to.match(/"country" is left out/);
  });

  describe("gives the clean file's result for", () => {
    const forms = {
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
      'big-endian UTF-16 with no mark': Buffer.from(CLEAN, 'utf16le').swap16(),
      'Windows-1252, semicolons and decimal commas': windows1252(SEMICOLONS),
      'grouped thousands': SEMICOLONS.replaceAll(';10', ';1.0'),
      'decimal commas in quotes': SEMICOLONS.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ','),
      "Excel's sep line": `sep=|\n${CLEAN.replaceAll(',', '|')}`,
      'titles, one of them the name of the response': `Report, May\nprice €,,\n,,\n${CLEAN}`,
      'blank rows': CLEAN.replaceAll('\n', '\n\n , ,\n'),
      'Windows line ends': CLEAN.replaceAll('\n', '\r\n'),
      'old Mac line ends': CLEAN.replaceAll('\n', '\r'),
      'spaces around cells': lines((line) => line.replace(/,(\w+),/, ', "$1", ')),
      'empty columns at the right': lines((line) => `${line},,`),
      'an unnamed column of row numbers': lines((line, i) => `${i || ''},${line}`),
      'row labels with no cell in the header': lines((line, i) => (i ? `${i},${line}` : line)),
    };
    for (const [name, input] of Object.entries(forms)) {
      it(name, () => {
        const x = [
          [1.5, 0, 1],
          [2.25, 1, 0],
          [3, 0, 1],
          [4.75, 1, 0],
          [6, 0, 0],
          [7.5, 0, 0],
        ];
        const model = fit(input, '--y', 'PRICE €');
        expect([model.names, model.rows, model.droppedRows]).to.deep.equal([
          ['(Intercept)', 'größe', 'kindnew', 'kindold'],
          6,
          0,
        ]);
        expectClose(
          model.coefficients,
          regress(x, [1003.25, 1010, 1007.5, 1019, 1012, 1016.75]).coefficients,
          1e-14,
        );
      });
    }
  });

  it('decodes the same text wherever the chunks are cut', async () => {
    const text = `${'a,b\r\n'.repeat(120)}é€,"x\r\ny"\r1,2`;
    for (const bytes of [
      Buffer.from(text),
      windows1252(text),
      Buffer.from(`\ufeff${text}`, 'utf16le'),
    ]) {
      for (let cut = bytes.length - 40; cut < bytes.length; cut++) {
        let decoded = '';
        for await (const piece of readLines([
          bytes.subarray(0, cut),
          bytes.subarray(cut, cut + 1),
          bytes.subarray(cut + 1),
        ]))
          decoded += piece;
        expect(decoded).to.equal(`${text.replace(/\r\n?/g, '\n')}\n`);
      }
    }
  });

  it('drops and counts rows with a missing value in a used column alone', () => {
    const input =
      'y,x,g,unused\n1,1,a,\n2,NA,z,1\n4,2,b,?\n,3,a,1\n5,?,a,1\n7,4,a,1\n9,5,,1\n8,-999,b,1\n3,6,b,1\n';
    const model = fit(input, '--y', 'y', '--x', 'X,g', '--na=-999');
    expect([model.rows, model.droppedRows, model.names]).to.deep.equal([
      4,
      5,
      ['(Intercept)', 'x', 'gb'],
    ]);
  });

  it('codes text as R does without an intercept, and takes --factor and --weights', () => {
    const input = 'y,g,h,w\n1,b,1,1\n3,b,2,3\n5,A,1,1\n6,A,2,1\n9,c,1,0\n';
    expect(
      fit(input, '--y', 'y', '--x', 'g', '--x', 'h', '--factor', 'h', '--no-intercept').names,
    ).to.deep.equal(['gA', 'gb', 'gc', 'h2']);
    const weighted = fit(input, '--y', 'y', '--x', 'g', '--weights', 'w');
    expect([weighted.coefficients, weighted.degreesOfFreedom]).to.deep.equal([[5.5, -3, null], 2]);
    expect(fit(input.replace('5,A', '5,a'), '--y', 'y').stderr).to.match(
      /"a" and "A" count as different/,
    );
  });

  it('names the cause, and the option that settles it', () => {
    refuses(
      'y,x\n1,2\n"2",oops\n3,4\n',
      ['--y', 'y'],
      /Line 3, column 2 \("x"\).*"oops".*--na.*--factor/,
    );
    refuses(
      'y,x,n\n1,2,"two\nlines"\n2,3,\nabc,4,\n',
      ['--y', 'y', '--x', 'x'],
      /Line 5, column 1/,
    );
    refuses(
      `y,x\n${'1,none\n'.repeat(20_000)}${'2,3\n'.repeat(30_000)}`,
      ['--y', 'y'],
      /Line 2, column 2/,
    );
    refuses('y,x\n1,5%\n2,7\n', ['--y', 'y'], /plain numbers/);
    refuses('y,x\n1,Inf\n2,7\n', ['--y', 'y'], /Line 2.*finite/);
    refuses('y,x\n1,2\n3', ['--y', 'y'], /Line 3 .*cut short/);
    refuses('y,x\n1,2\n3,"4\n5,6\n', ['--y', 'y'], /Line 3 .*quotes/);
    refuses('y,x\n1,2\n3,4,5\n4,4\n', ['--y', 'y'], /Line 3 must have 2/);
    refuses('y,x\n1,2\n', ['--y', 'z'], /no column "z".*"y", "x"/);
    refuses('aa,AA\n1,2\n', ['--y', 'Aa'], /fits columns 1.*2/);
    refuses('y,w\n1,-2\n', ['--y', 'y', '--weights', 'w'], /line 2/);
    refuses('y,x\n1,\n', ['--y', 'y'], /"x" has no values/);
    refuses(Buffer.from('504b03040000', 'hex'), ['--y', 'y'], /spreadsheet/);
    const ambiguous = 'y\tx\n1,234\t1\n3,234\t2\n';
    refuses(ambiguous, ['--y', 'y'], /1234 or 1\.234.*--decimal/);
    expectClose(
      ['point', 'comma'].map(
        (mark) => fit(ambiguous, '--y', 'y', '--decimal', mark).coefficients[1],
      ),
      [2000, 2],
    );
  });

  it('streams a long file to the same numbers, though a value first appears late', () => {
    const next = generator(1);
    const rows = Array.from({ length: 190_000 }, (_, i) => {
      const [x, g] = [next(), i > 185_000 && i % 2 ? 'a' : 'bc'[i % 3 ? 0 : 1]];
      return { y: 2 * x + 3 * (g === 'a') + next(), x, g, w: i % 4 };
    });
    writeFileSync(
      path('long.csv'),
      `y,x,g,twice,w,id\n${rows.map(({ y, x, g, w }, i) => `${y},${x},${g},${2 * x},${w},"r\n${i}"\n`).join('')}`,
    );
    const model = cliJson([
      'fit',
      path('long.csv'),
      '--y',
      'y',
      '--weights',
      'w',
      '--plot',
      path('long.svg'),
    ]);
    const expected = regress(
      rows.map(({ x, g }) => [x, +(g === 'b'), +(g === 'c'), 2 * x]),
      rows.map(({ y }) => y),
      { weights: rows.map(({ w }) => w) },
    );
    expect([model.rows, model.fitted]).to.deep.equal([190_000, undefined]);
    for (const field of [
      'coefficients',
      'standardErrors',
      'sigma',
      'rSquared',
      'adjustedRSquared',
      'degreesOfFreedom',
    ]) {
      expectCloseOrMissing(
        [model[field]].flat().map((x) => x ?? NaN),
        expected[field],
        1e-11,
        field,
      );
    }
    expect(readFileSync(path('long.svg'), 'utf8')).to.match(/\(\d{4} of 190000 rows\)/);
  });

  it('fits a damaged file, or refuses it with a code', async () => {
    const property = fc.asyncProperty(
      fc.constantFrom(CLEAN, SEMICOLONS),
      damage,
      fc.boolean(),
      async (text, spoil, intercept) => {
        const file = new TableFile(
          'f',
          async () => ({ chunks: [spoil(Buffer.from(text))] }),
          {},
          true,
        );
        const result = await fitAndSample(file, { y: 'price €', intercept }, 9).catch(
          (error) => error,
        );
        if (result instanceof Error)
          expect(result, result.stack).to.be.instanceOf(HouseholderError);
        else
          expect(
            plotOf(result.model, result.points, { family: 'gaussian', link: 'identity' }),
          ).not.to.match(/NaN|Infinity/);
      },
    );
    await fc.assert(property, { seed: 8, numRuns: 3000 });
  });

  it('shows progress on a terminal, and nowhere else', function () {
    writeFileSync(path('big.csv'), `y,x,pad\n${`1,2,${'p'.repeat(990)}\n`.repeat(9000)}`);
    const args = ['fit', path('big.csv'), '--y', 'y', '--x', 'x'];
    expect(cli(args).stderr).to.equal('');
    const onTerminal = (command) =>
      spawnSync('script', ['-qec', command, '/dev/null'], { cwd: ROOT, encoding: 'utf8' });
    skipUnless(this, onTerminal('true').status === 0, "util-linux's script is not installed");
    expect(onTerminal(`"${process.execPath}" dist/cli/main.js ${args.join(' ')}`).stdout).to.match(
      /Read 8 of 9 MB \(\d+%\)/,
    );
  });

  it('keeps column names as text in every output', () => {
    const input = '<script>&,=cmd(),\x1b[2J\u009b\n1,1,3\n2,4,1\n4,5,9\n7,6,2\n';
    const args = ['fit', '-', '--y', '<script>&'];
    const { stdout } = cli([...args, '--plot', path('p.svg'), '--out', path('c.csv')], { input });
    for (const text of [
      stdout,
      cli([...args, '--json'], { input }).stdout,
      cli(['fit', '-', '--y', 'q'], { input }).stderr,
    ]) {
      expect(text).to.include('\\u001b[2J\\u009b').and.not.include('\x1b');
    }
    const svg = readFileSync(path('p.svg'), 'utf8');
    expect(svg)
      .to.include('&#60;script&#62;&#38;')
      .and.not.match(/<script|NaN/);
    expect(svg.match(/<circle/g)).to.have.length(4);
    expect(readFileSync(path('c.csv'), 'utf8')).to.match(
      /^name,coefficient,.*\n\(Intercept\),.*\n"'=cmd\(\)",/,
    );
  });
});
