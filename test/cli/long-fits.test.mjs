// Fits that read their input many times: from a pipe, with progress, and stopped halfway.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { cli, cliJson, expectFailure, scratchFolder } from '../support/child.mjs';
import { integers, range } from '../support/designs.mjs';
import { ROOT, skipUnless } from '../support/skip.mjs';

const LOGISTIC = ['--y', 'y', '--family', 'binomial'];

describe('a long fit by the command', () => {
  const path = scratchFolder();
  const inFolder = (name) => ({ TMPDIR: path(name), TEMP: path(name) });
  /** It has more values than are held of a source that can be read again, and more bytes than a spool holds. */
  let input;
  before(() => {
    const pick = integers(5);
    const lines = range(1000, () => `${pick(2)},${pick(100)},${pick(100)}\n`).join('');
    input = `y,a,b\n${lines.repeat(360)}`;
    writeFileSync(path('long.csv'), input);
    mkdirSync(path('tmp'));
  });

  it('reads standard input again from a copy, which it leaves nowhere', () => {
    const flags = [...LOGISTIC, '--anova'];
    const piped = cliJson(['fit', '-', ...flags], { input, env: inFolder('tmp') });
    const { coefficients, anova } = cliJson(['fit', path('long.csv'), ...flags]);
    expect(piped.rows).to.equal(360_000);
    coefficients.forEach((x, j) => expect(piped.coefficients[j]).to.be.closeTo(x, 1e-12));
    anova.forEach(({ deviance }, t) =>
      expect(piped.anova[t].deviance).to.be.closeTo(deviance, 1e-5),
    );
    expect(readdirSync(path('tmp'))).to.deep.equal([]);
  });

  it('makes a copy only if it needs one', () => {
    const options = { input, env: inFolder('absent') };
    expect(cliJson(['fit', '-', '--formula', 'y ~ sqrt(a)'], options).rows).to.equal(360_000);
    expectFailure(
      ['fit', '-', '--formula', 'y ~ scale(a)'],
      1,
      /temporary file.*another folder/,
      options,
    );
  });

  it('reports each iteration if it is asked to', () => {
    const options = { input: 'y,a\n0,1\n1,2\n0,3\n1,4\n1,5\n' };
    for (const flags of [LOGISTIC, ['--formula', 'y ~ exp(k * a)', '--start', 'k=1']]) {
      const { stderr, iterations, deviance } = cliJson(
        ['fit', '-', ...flags, '--progress'],
        options,
      );
      const lines = [...stderr.matchAll(/^householder: Iteration \d+, deviance ([\d.]+)$/gm)];
      expect(lines.length).to.be.at.least(iterations);
      expect(Number(lines.at(-1)[1])).to.be.closeTo(deviance, 1e-6);
    }
    expect(cli(['fit', '-', ...LOGISTIC], options).stderr).to.equal('');
  });

  it('stops for Ctrl-C, and leaves the old model and no copy', async function () {
    skipUnless(this, process.platform !== 'win32', 'Windows has no signals');
    writeFileSync(path('m.json'), 'old');
    const args = ['dist/cli/main.js', 'fit', '-', ...LOGISTIC, '--save', path('m.json')];
    const env = { ...process.env, ...inFolder('tmp') };
    const child = spawn(process.execPath, args, { cwd: ROOT, env });
    // The input is far longer than a pipe holds, so the fit has begun when the write ends.
    await new Promise((resolve) => child.stdin.write(input, resolve));
    child.kill('SIGINT');
    const [stderr, exit] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
    expect(exit).to.deep.equal([null, 'SIGINT']);
    expect(stderr.join('')).to.match(/^householder: Stopped.*\n$/);
    expect([readFileSync(path('m.json'), 'utf8'), readdirSync(path('tmp'))]).to.deep.equal([
      'old',
      [],
    ]);
  });
});
