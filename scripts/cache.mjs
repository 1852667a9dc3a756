// Tools that are too large for the root's dependencies. They are kept outside the checkout.
// Run alone with a folder, it installs that folder's packages and prints where they are.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { isMain, root, run, say } from './run.mjs';

const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'householder');

export const digest = (data) => createHash('sha256').update(data).digest('hex');

/** Installs what the lock file in `folder` pins, once for each version of it. Returns the copy. */
export function installPinned(folder) {
  const lock = readFileSync(join(root, folder, 'package-lock.json'));
  const cwd = join(cache, `${basename(folder)}-${digest(lock).slice(0, 12)}`);
  if (existsSync(join(cwd, 'installed'))) return cwd;
  say(`installing ${folder} in ${cwd}`);
  mkdirSync(cwd, { recursive: true });
  for (const name of ['package.json', 'package-lock.json']) {
    copyFileSync(join(root, folder, name), join(cwd, name));
  }
  run('npm', ['ci', '--ignore-scripts', '--loglevel=error', '--prefix', cwd], { cwd });
  writeFileSync(join(cwd, 'installed'), '');
  return cwd;
}

if (isMain(import.meta)) console.log(installPinned(process.argv[2]));
