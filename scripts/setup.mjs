// Everything a fresh clone needs: dependencies, OpenBLAS and the build. It is for work on the
// project itself, and never runs when the package is installed as a dependency.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root, run } from './addon.mjs';

function installDependencies() {
  const installed = join(root, 'node_modules/.package-lock.json');
  const wanted = statSync(join(root, 'package-lock.json')).mtimeMs;
  if (existsSync(installed) && statSync(installed).mtimeMs >= wanted - 1000) return;
  console.error('householder: installing dependencies');
  run('npm', ['ci', '--ignore-scripts', '--include=dev']);
}

// Asked in a child process, since a process chooses its LAPACK once.
function hasOpenBlas() {
  const probe = "process.exit(require('./dist').backend().name === 'openblas' ? 0 : 1)";
  return spawnSync(process.execPath, ['-e', probe], { cwd: root, stdio: 'ignore' }).status === 0;
}

function installOpenBlas() {
  if (process.env.HOUSEHOLDER_LAPACK || hasOpenBlas()) return;
  const { installAdvice, installCommand } = createRequire(import.meta.url)(
    '../dist/addon/openblas.js',
  );
  const command = installCommand();
  if (process.getuid() === 0 && command) {
    console.error(`householder: installing OpenBLAS with \`${command}\``);
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    if (spawnSync('sh', ['-c', command], { env, stdio: ['ignore', 2, 2] }).status === 0) return;
  }
  console.error(`householder: going on without OpenBLAS. ${installAdvice()}`);
}

installDependencies();
await import('./build.mjs');
installOpenBlas();
