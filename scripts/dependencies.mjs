// The checkout's own dependencies.
import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root, run } from './addon.mjs';

export function installDependencies() {
  const installed = join(root, 'node_modules/.package-lock.json');
  const wanted = statSync(join(root, 'package-lock.json')).mtimeMs;
  if (existsSync(installed) && statSync(installed).mtimeMs >= wanted - 1000) return;
  console.error('householder: installing dependencies');
  run('npm', ['ci', '--ignore-scripts', '--include=dev']);
}

export function typescript(...args) {
  run(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc'), ...args]);
}
