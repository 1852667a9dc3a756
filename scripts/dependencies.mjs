// Installs the checkout's own dependencies, at the versions in its lock file. Run alone, it installs
// them all.
import { copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isMain, root, run, say } from './run.mjs';

const { dependencies, devDependencies } = JSON.parse(
  readFileSync(join(root, 'package.json'), 'utf8'),
);
const modules = join(root, 'node_modules');

// The compiler, and the types that the declarations in dist/ are inferred from.
const FOR_THE_BUILD = ['typescript', '@types/node', '@types/papaparse', 'ml-matrix'];

/** Whether the run-time dependencies and those others are installed, and the lock is no newer. */
function areInstalled(names) {
  const record = join(modules, '.package-lock.json');
  const lockChanged = statSync(join(root, 'package-lock.json')).mtimeMs;
  if (!existsSync(record) || statSync(record).mtimeMs < lockChanged - 1000) return false;
  return [...Object.keys(dependencies), ...names].every((name) => existsSync(join(modules, name)));
}

function npmCi(folder) {
  const flags = ['--ignore-scripts', '--include=dev', '--no-audit', '--no-fund'];
  run('npm', ['ci', ...flags, '--prefix', folder], { cwd: folder });
}

export function installDependencies() {
  if (areInstalled(Object.keys(devDependencies))) return;
  say('installing dependencies');
  npmCi(root);
}

/** Installs about ten packages, and not the hundreds that the tests and the linters need. */
export function installBuildDependencies() {
  if (areInstalled(FOR_THE_BUILD)) return;
  if (existsSync(modules)) return installDependencies();
  say('installing what the build needs. `npm test` or `npm run setup` adds the other dependencies');
  // npm installs a part of a lock file only for a manifest that lists just that part.
  const folder = join(root, 'build-dependencies');
  const tools = Object.fromEntries(FOR_THE_BUILD.map((name) => [name, devDependencies[name]]));
  const manifest = { dependencies, devDependencies: tools };
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  copyFileSync(join(root, 'package-lock.json'), join(folder, 'package-lock.json'));
  npmCi(folder);
  renameSync(join(folder, 'node_modules'), modules);
  rmSync(folder, { recursive: true });
}

export function typescript(...args) {
  // A run that checks no types is over before V8's optimizing compiler has paid for itself.
  const flags = args.includes('--noCheck') ? ['--no-opt'] : [];
  run(process.execPath, [...flags, join(modules, 'typescript/bin/tsc'), ...args]);
}

if (isMain(import.meta)) installDependencies();
