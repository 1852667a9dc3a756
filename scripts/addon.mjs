// Builds the addon with node-gyp, and puts it where the loader looks and `npm pack` takes it from.
// It changes nothing outside the package's own folder. `npm run build:addon` runs this file alone.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { KERNEL_SETS, kernelSetsFor, localCompiler, unitsOf } from './local.mjs';
import { fail, isMain, root, say } from './run.mjs';
import { GROUPS } from './sources.mjs';

const isMusl =
  process.platform === 'linux' && !process.report.getReport().header.glibcVersionRuntime;
const target = `${process.platform}-${process.arch}${isMusl ? '-musl' : ''}`;
export const addonPath = join(root, 'prebuilds', target, 'householder.node');

const builtSetsPath = join(root, 'build/kernel-sets');

/** The kernel sets of the last build in this folder. */
export function builtSets() {
  return existsSync(builtSetsPath) ? readFileSync(builtSetsPath, 'utf8').split(',') : [];
}

/** npm's own node-gyp if npm runs this script, or else the checkout's, or else one on the PATH. */
function nodeGypCommand() {
  const ofNpm = process.env.npm_config_node_gyp;
  if (ofNpm?.endsWith('.js')) return [process.execPath, ofNpm];
  try {
    return [process.execPath, createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js')];
  } catch {
    return ['node-gyp'];
  }
}

/** Runs node-gyp, and gives make's lines to `onLine`. The compiler's complaints go to the user. */
async function nodeGyp(args, sets, onLine = () => {}) {
  const [command, ...script] = nodeGypCommand();
  const child = spawn(command, [...script, ...args, '--loglevel=error'], {
    cwd: root,
    env: { ...process.env, HOUSEHOLDER_BUILD_KERNELS: sets.join(',') },
    stdio: ['ignore', 'pipe', 2],
  });
  createInterface({ input: child.stdout }).on('line', onLine);
  const [status] = await once(child, 'close').catch((error) => say(error.message) ?? []);
  if (status === 0) return;
  fail(`\`node-gyp ${args[0]}\` failed. The build needs a C++17 compiler, make and Python`);
}

/** If this fails, the build is only slower. It is for GCC: Clang stops at one that does not fit. */
function precompileHeaders() {
  const cwd = join(root, 'build');
  if (localCompiler() === 'gcc') spawnSync('make', ['-f', '../scripts/precompile.mk'], { cwd });
  else rmSync(join(cwd, 'precompiled.h.gch'), { force: true });
}

/** Counts the files that make starts: in place on a terminal, and at each quarter in a log. */
function progressOver(total) {
  let started = 0;
  const quarters = (count) => Math.floor((4 * count) / total);
  return (line) => {
    if (!/^\s*CXX\(/.test(line)) return;
    const text = `  file ${++started} of ${total}`;
    if (process.stderr.isTTY) process.stderr.write(`${text}\r`);
    else if (quarters(started) > quarters(started - 1)) console.error(text);
  };
}

/** An installed package has no binding.gyp, for the reason that the checkout's gives. */
function ensureBindingGyp() {
  const path = join(root, 'binding.gyp');
  if (existsSync(path)) return;
  writeFileSync(path, "{'includes': ['scripts/addon.gypi']}\n");
  process.on('exit', () => rmSync(path));
}

/** Builds the addon with those kernel sets, and with any that were built here before. */
export async function buildAddon(wanted) {
  const sets = KERNEL_SETS.filter((name) => [...wanted, ...builtSets()].includes(name));
  say(`compiling the addon with the kernels for ${sets.join(', ')}`);
  ensureBindingGyp();
  // Node's own headers save a download, and work offline.
  const prefix = resolve(dirname(process.execPath), '..');
  const hasHeaders = existsSync(join(prefix, 'include/node/common.gypi'));
  await nodeGyp(['configure', ...(hasHeaders ? [`--nodedir=${prefix}`] : [])], sets);
  precompileHeaders();
  const units = GROUPS.flatMap((group) => unitsOf(group, sets));
  await nodeGyp(['build', '--jobs=max'], sets, progressOver(units.length));

  // A rename leaves the old file whole for any process that has it loaded.
  mkdirSync(dirname(addonPath), { recursive: true });
  copyFileSync(join(root, 'build/Release/householder.node'), `${addonPath}.new`);
  renameSync(`${addonPath}.new`, addonPath);
  writeFileSync(builtSetsPath, sets.join(','));
  say('the addon is built');
}

if (isMain(import.meta)) await buildAddon(kernelSetsFor());
