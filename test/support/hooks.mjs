import { backend } from 'householder';
import { skipped } from './skip.mjs';

// These warnings have tests of their own, and are noise in the others.
const EXPECTED = ['HOUSEHOLDER_NO_LAPACK', 'HOUSEHOLDER_NOT_ESTIMABLE'];
process.removeAllListeners('warning');
process.on('warning', (warning) => {
  if (!EXPECTED.includes(warning.code)) console.warn(warning);
});

export const mochaHooks = {
  beforeAll() {
    const { name, version, kernel, threads } = backend();
    console.log(
      `  Backend: ${[name, version].join(' ').trim()}, ${kernel} kernels, ${threads} threads`,
    );
    const required = process.env.HOUSEHOLDER_TEST_BACKEND;
    if (required && !process.env.HOUSEHOLDER_LAPACK && name !== required) {
      throw new Error(`This run must test against ${required}, but the backend is ${name}`);
    }
  },
  afterAll() {
    for (const [reason, count] of skipped) console.log(`\n  Skipped ${count}: ${reason}`);
  },
};
