// Brings the addon, dist/ and the compiled examples up to date with their sources.
import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addonPath, buildAddon, builtSets } from './addon.mjs';
import { typescript } from './dependencies.mjs';
import { kernelSetsFor } from './local.mjs';
import { isMain, root, say } from './run.mjs';

function lastChange(path) {
  const stats = statSync(path);
  const inside = stats.isDirectory()
    ? readdirSync(path).map((name) => lastChange(join(path, name)))
    : [];
  return Math.max(stats.mtimeMs, ...inside);
}

function isStale(output, inputs) {
  if (!existsSync(output)) return true;
  return inputs.some((input) => lastChange(join(root, input)) > statSync(output).mtimeMs);
}

const ADDON_INPUTS = [
  'native',
  'scripts/addon.gypi',
  'scripts/local.mjs',
  'scripts/sources.mjs',
  'scripts/unity.mjs',
];

// The examples need no declarations, so a quick build need not read the types that they import.
const PROJECTS = [
  { source: 'lib', config: '.', output: 'dist/index.js', quickFlags: ['--noCheck'] },
  {
    source: 'examples',
    config: 'examples',
    output: 'build-examples/start.js',
    quickFlags: ['--noCheck', '--noResolve', '--types', 'null'],
  },
];

function compile({ source, config, output, quickFlags }, quick) {
  const folder = join(root, output, '..');
  const unchecked = join(folder, '.unchecked');
  const needsCheck = !quick && existsSync(unchecked);
  if (!needsCheck && !isStale(join(root, output), [source, 'lib', 'tsconfig.json'])) return;
  say(`compiling ${source}/`);
  rmSync(folder, { recursive: true, force: true });
  typescript('-p', config, ...(quick ? quickFlags : []));
  if (quick) writeFileSync(unchecked, '');
}

/**
 * A quick build runs as fast as any other. It leaves out the portable kernels, unless this CPU needs
 * them, and it does not check the types. The next ordinary build adds both.
 */
export async function build({ quick = false } = {}) {
  const sets = quick ? kernelSetsFor('own') : kernelSetsFor();
  const lacksSet = sets.some((name) => !builtSets().includes(name));
  if (lacksSet || isStale(addonPath, ADDON_INPUTS)) await buildAddon(sets);
  for (const project of PROJECTS) compile(project, quick);
}

if (isMain(import.meta)) await build();
