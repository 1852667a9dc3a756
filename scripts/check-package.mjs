// Installs the package as users would, outside the checkout, and uses it there.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root, run } from './addon.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'householder-package-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const { devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

function project(name, ...installArguments) {
  console.log(`Checking the package from ${name}`);
  const cwd = join(scratch, name.replace(/\W+/g, '-'));
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  cpSync(join(root, 'test/package'), cwd, { recursive: true });
  const npm = (...args) => run('npm', [...args, '--loglevel=error'], { cwd });
  npm('install', ...installArguments);

  function use(...sources) {
    const types = ['--typeRoots', join(root, 'node_modules/@types'), '--types', 'node'];
    const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', ...types];
    run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), ...options, ...sources], {
      cwd,
    });
    for (const source of sources) run(process.execPath, [source.replace(/ts$/, 'js')], { cwd });
    run(join(cwd, 'node_modules/.bin/householder'), ['doctor'], { cwd });
  }
  return { cwd, npm, use };
}

const packed = execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], {
  cwd: root,
  encoding: 'utf8',
});
const tarball = join(scratch, packed.trim().split('\n').at(-1));

const plain = project('its tarball, with --ignore-scripts', '--ignore-scripts', tarball);
plain.use('usage.mts', 'required.cts');
plain.npm(
  'install',
  '--ignore-scripts',
  ...['ml-matrix', 'mathjs'].map((name) => `${name}@${devDependencies[name]}`),
);
plain.use('peers.mts');

const foreign = project('its tarball, where no binary fits', tarball);
const installed = join(foreign.cwd, 'node_modules/householder');
rmSync(join(installed, 'prebuilds'), { recursive: true });
foreign.npm('run', 'build:addon', '--prefix', installed);
foreign.use('required.cts');

project('a git URL, at its last commit', `git+${pathToFileURL(root)}`).use('required.cts');
