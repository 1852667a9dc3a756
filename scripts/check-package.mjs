// Installs the tarball of `npm run release` as users would, outside the checkout, and uses it there.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root, run } from './run.mjs';
import { installPinned } from './cache.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'householder-package-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const { devDependencies, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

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

const tarball = join(root, `householder-${version}.tgz`);

const plain = project('its tarball, with --ignore-scripts', '--ignore-scripts', tarball);
plain.use('usage.mts', 'required.cts');
plain.npm(
  'install',
  '--ignore-scripts',
  ...['ml-matrix', 'mathjs'].map((name) => `${name}@${devDependencies[name]}`),
);
plain.use('peers.mts');

const tool = createRequire(join(installPinned('.ci/tools'), 'package.json'));
const complaintOf = (...args) =>
  spawnSync(process.execPath, args, { cwd: plain.cwd, encoding: 'utf8' }).stderr;

console.log('Checking a copy made by a file tracer');
for (const entry of ['required.cjs', 'usage.mjs']) {
  const copy = join(scratch, `traced-${entry}`);
  const { fileList } = await tool('@vercel/nft').nodeFileTrace([join(plain.cwd, entry)], {
    base: plain.cwd,
  });
  for (const name of fileList) cpSync(join(plain.cwd, name), join(copy, name));
  run(process.execPath, [entry], { cwd: copy });
}

console.log('Checking the remedies for a bundle, a browser and a platform with no binary');
const bundle = (...args) =>
  complaintOf(
    tool.resolve('esbuild-wasm/bin/esbuild'),
    'required.cjs',
    '--bundle',
    '--outfile=bundle.cjs',
    ...args,
  );
assert.match(bundle('--platform=browser'), /householder is for Node\.js/);
bundle('--platform=node');
assert.match(complaintOf('bundle.cjs'), /--external:householder[^]*serverExternalPackages/);
bundle('--platform=node', '--external:householder');
assert.equal(complaintOf('bundle.cjs'), '');
const elsewhere =
  "Object.defineProperty(process, 'arch', { value: 'riscv64' }); require('./required.cjs')";
assert.match(complaintOf('-e', elsewhere), /no binary for linux-riscv64.*build:addon/);

const foreign = project('its tarball, where no binary fits', tarball);
const installed = join(foreign.cwd, 'node_modules/householder');
rmSync(join(installed, 'prebuilds'), { recursive: true });
foreign.npm('run', 'build:addon', '--prefix', installed);
foreign.use('required.cts');

project('a git URL, at its last commit', `git+${pathToFileURL(root)}`).use('required.cts');
