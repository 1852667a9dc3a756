// The package's folder, and running commands in it.
import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = resolve(dirname(fileURLToPath(import.meta.url)), '..');

/** Whether Node was started on the module of that `import.meta`. */
export const isMain = ({ url }) => realpathSync(process.argv[1] ?? '.') === fileURLToPath(url);

/** Prints a line of progress. It goes to stderr, since `npm pack --json` and pipes read stdout. */
export function say(message) {
  console.error(`householder: ${message}`);
}

export function fail(message, status = 1) {
  say(message);
  process.exit(status);
}

/** Runs a command in the package's folder, and ends this process if it fails. */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    ...options,
  });
  if (status === 0) return;
  fail(`\`${[command, ...args].join(' ')}\` failed. ${error?.message ?? ''}`, status || 1);
}
