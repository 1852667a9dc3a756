// Runs the suite on the system's LAPACK, and then again on the built-in kernels. With
// HOUSEHOLDER_LAPACK set, it runs once, on that. Arguments go to mocha.
import { createRequire } from 'node:module';
import { run } from './run.mjs';

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const backends = process.env.HOUSEHOLDER_LAPACK
  ? [process.env.HOUSEHOLDER_LAPACK]
  : ['', 'builtin'];

for (const backend of backends) {
  const env = { ...process.env, HOUSEHOLDER_LAPACK: backend };
  run(process.execPath, [mocha, ...process.argv.slice(2)], { env, stdio: ['ignore', 1, 2] });
}
