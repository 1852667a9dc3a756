// Everything a fresh clone needs: dependencies, OpenBLAS and the build. It is for work on the
// project itself, and never runs when the package is installed as a dependency.
// With --quick, for `npm start`, it does only what running the package on this machine needs.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { build } from './build.mjs';
import { installBuildDependencies, installDependencies } from './dependencies.mjs';
import { root, say } from './run.mjs';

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
    say(`installing OpenBLAS with \`${command}\``);
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    if (spawnSync('sh', ['-c', command], { env, stdio: ['ignore', 2, 2] }).status === 0) return;
  }
  say(`going on without OpenBLAS. ${installAdvice()}`);
}

const quick = process.argv.includes('--quick');
if (quick) installBuildDependencies();
else installDependencies();
await build({ quick });
installOpenBlas();
