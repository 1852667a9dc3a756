// Builds the addon with node-gyp, and puts it where the loader looks and `npm pack` takes it from.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = resolve(dirname(fileURLToPath(import.meta.url)), '..');
const isMusl =
  process.platform === 'linux' && !process.report.getReport().header.glibcVersionRuntime;
const target = `${process.platform}-${process.arch}${isMusl ? '-musl' : ''}`;
export const addonPath = join(root, 'prebuilds', target, 'householder.node');

/** Runs a command in the package's folder, and ends this process if it fails. */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    ...options,
  });
  if (status === 0) return;
  console.error(`householder: \`${[command, ...args].join(' ')}\` failed. ${error?.message ?? ''}`);
  process.exit(status || 1);
}

// A checkout has its own node-gyp. A dependent's install uses the one that comes with npm.
function nodeGyp(...args) {
  let script = process.env.npm_config_node_gyp;
  try {
    script = createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');
  } catch {
    if (!script) return run('node-gyp', args);
  }
  return run(process.execPath, [script, ...args]);
}

export function buildAddon() {
  console.error('householder: compiling the addon, which takes a few minutes the first time');
  // Node's own headers save a download, and work offline.
  const prefix = resolve(dirname(process.execPath), '..');
  const headers = existsSync(join(prefix, 'include/node/common.gypi'))
    ? [`--nodedir=${prefix}`]
    : [];
  nodeGyp('configure', '--loglevel=error', ...headers);
  nodeGyp('build', '--loglevel=error', '--jobs=max');
  // A rename leaves the old file whole for any process that has it loaded.
  mkdirSync(dirname(addonPath), { recursive: true });
  copyFileSync(join(root, 'build/Release/householder.node'), `${addonPath}.new`);
  renameSync(`${addonPath}.new`, addonPath);
}
