// Everything a fresh clone needs: dependencies, OpenBLAS and the build. It is for work on the
// project itself, and never runs when the package is installed as a dependency.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { root } from './addon.mjs';
import { installDependencies } from './dependencies.mjs';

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
  if (process.getuid?.() === 0 && command) {
    console.error(`householder: installing OpenBLAS with \`${command}\``);
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    if (spawnSync('sh', ['-c', command], { env, stdio: ['ignore', 2, 2] }).status === 0) return;
  }
  console.error(`householder: going on without OpenBLAS. ${installAdvice()}`);
}

installDependencies();
await import('./build.mjs');
installOpenBlas();
