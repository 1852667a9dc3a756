// What the benchmark keeps between runs, outside the checkout.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const PEERS = join(
  process.env.XDG_CACHE_HOME || join(homedir(), '.cache'),
  'householder',
  'peers',
);
export const PYTHON = join(PEERS, 'python', 'bin', 'python');

/** The object in a JSON file, and a function that writes it back. With no path, nothing is kept. */
export function stored(path) {
  const value = path && existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
  function save() {
    if (!path) return;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, JSON.stringify(value));
  }
  return [value, save];
}
