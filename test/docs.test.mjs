// Runs every example in the README and the docs. A line `expression; // => value` is checked too.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { cli, node, scratchFolder } from './support/child.mjs';
import { ROOT } from './support/skip.mjs';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** Compares to four decimals, as the examples are written. */
function shows(found, expected) {
  if (expected === undefined) throw new Error('A checked expression must fit on one line');
  const plain = (x) =>
    JSON.stringify(x, (_, y) =>
      ArrayBuffer.isView(y)
        ? Array.from(y)
        : typeof y === 'number'
          ? String(Number(y.toFixed(4)) + 0)
          : y,
    );
  if (plain(found) !== plain(expected))
    throw new Error(`The docs show ${plain(expected)}, but it is ${plain(found)}`);
}

/** As GitHub makes them from the headings. */
function anchorsIn(file) {
  return [...readFileSync(file, 'utf8').matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

describe('the docs', () => {
  const path = scratchFolder();
  before(() => {
    mkdirSync(path('node_modules'));
    symlinkSync(ROOT, path('node_modules/householder'));
    symlinkSync(join(ROOT, 'node_modules/mathjs'), path('node_modules/mathjs'));
  });

  for (const page of PAGES) {
    const text = readFileSync(join(ROOT, page), 'utf8');

    [...text.matchAll(/^```js\n([^]*?)^```/gm)].forEach(([, code], at) => {
      it(`have a working example ${at + 1} in ${page}`, () => {
        const script = `${code.replace(/^( *)(.+); \/\/ => (.+)$/gm, '$1shows($2, $3);')}\n${shows}`;
        const { status, stderr } = node(['--input-type=module', '-e', script], { cwd: path() });
        expect(status, stderr).to.equal(0);
      });
    });

    for (const [, command, output] of text.matchAll(
      /^```console\n\$ householder (.*)\n([^]*?)^```/gm,
    )) {
      it(`show the real output of ${command}`, () =>
        expect(cli(command.split(' ')).stdout).to.equal(output));
    }

    it(`have no broken link in ${page}`, () => {
      const links = [...text.matchAll(/\]\(([^)#:]*)(?:#([^)]*))?\)/g)];
      const isBroken = ([, target, anchor]) => {
        const file = join(ROOT, target ? join(dirname(page), target) : page);
        return !existsSync(file) || (anchor !== undefined && !anchorsIn(file).includes(anchor));
      };
      expect(links.filter(isBroken).map(([link]) => link)).to.deep.equal([]);
    });
  }
});
