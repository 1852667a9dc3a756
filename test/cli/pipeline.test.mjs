import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, writeFileSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { expect } from 'chai';
import { fit } from 'householder';
import { cli, scratchFolder } from '../support/child.mjs';
import { ROOT, skipUnless } from '../support/skip.mjs';

const start = (args) => spawn(process.execPath, ['dist/cli/main.js', ...args], { cwd: ROOT });
const textOf = async (stream) => Buffer.concat(await stream.toArray()).toString();

describe('the command in a pipeline', () => {
  const path = scratchFolder();
  let model;
  before(() => {
    model = fit({ x: [0, 1, 2, 4], y: [1, 2, 2, 5] }, { y: 'y' });
    writeFileSync(path('model.json'), JSON.stringify(model));
    writeFileSync(path('noted.csv'), 'x,y\n0,1\n1,2\n2,NA\n4,5\n');
  });

  for (const flags of [[], ['--json', '--interval', 'prediction']]) {
    it(`stops quietly when the reader of predict ${flags.join(' ')} has seen enough`, async () => {
      function* endless() {
        yield 'x\n';
        for (;;) yield '1.5\n'.repeat(10_000);
      }
      const child = start(['predict', path('model.json'), '-', ...flags]);
      pipeline(Readable.from(endless()), child.stdin, () => {});
      child.stdout.once('data', () => child.stdout.destroy());
      const [stderr, [status]] = await Promise.all([textOf(child.stderr), once(child, 'exit')]);
      expect({ status, stderr }).to.deep.equal({ status: 0, stderr: '' });
    });
  }

  it('keeps its result and its exit code when standard error is closed', async () => {
    for (const [args, expected, output] of [
      [['fit', path('noted.csv'), '--y', 'y'], 0, /^Fit of y on 3 rows/],
      [['fit', path('noted.csv')], 2, /^$/],
    ]) {
      const child = start(args);
      child.stderr.destroy();
      const [stdout, [status]] = await Promise.all([textOf(child.stdout), once(child, 'exit')]);
      expect(status).to.equal(expected);
      expect(stdout).to.match(output);
    }
  });

  it('fails, and says so once, when the disk is full', function () {
    skipUnless(this, existsSync('/dev/full'), 'there is no /dev/full');
    const full = openSync('/dev/full', 'w');
    const { status, stderr } = cli(['predict', path('model.json'), path('noted.csv')], {
      stdio: ['ignore', full, 'pipe'],
    });
    closeSync(full);
    expect(status).to.equal(1);
    expect(stderr).to.match(/^householder: ENOSPC.*\n$/);
  });

  it('prints the intervals of a long file as JSON, and leaves no temporary file', () => {
    const x = Array.from({ length: 150_000 }, (_, i) => (i === 7 ? NaN : i / 8));
    mkdirSync(path('tmp'));
    const { status, stdout, stderr } = cli(
      ['predict', path('model.json'), '-', '--json', '--interval', 'confidence'],
      { input: `x\n${x.join('\n')}\n`, env: { TMPDIR: path('tmp'), TEMP: path('tmp') } },
    );
    expect(status, stderr).to.equal(0);
    const columns = Object.entries(model.predict({ x }, { interval: 'confidence' }));
    const expected = Object.fromEntries(columns.map(([name, values]) => [name, [...values]]));
    expect(stdout === `${JSON.stringify(expected)}\n`, 'the same text').to.equal(true);
    expect(readdirSync(path('tmp'))).to.deep.equal([]);
  });

  it('prints empty arrays for a file with no rows', () => {
    const args = ['predict', path('model.json'), '-', '--json', '--interval', 'confidence'];
    expect(cli(args, { input: 'x\n' }).stdout).to.equal('{"fit":[],"lower":[],"upper":[]}\n');
  });
});
