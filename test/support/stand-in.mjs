// A LAPACK of the test's own, built from test/lapack/stand_in.c.
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { backend } from 'householder';
import { ROOT, skipUnless } from './skip.mjs';

/** Builds it at `path`, over the library of this process, or skips the test. Returns `path`. */
export function buildStandIn(context, path, ...defines) {
  const { library } = backend();
  skipUnless(
    context,
    process.platform === 'linux' && library && !process.env.HOUSEHOLDER_LAPACK,
    'a stand-in library is built on Linux, over the default LAPACK',
  );
  mkdirSync(dirname(path), { recursive: true });
  const flags = [`REAL="${library}"`, ...defines].map((define) => `-D${define}`);
  const source = join(ROOT, 'test/lapack/stand_in.c');
  const built = spawnSync('cc', ['-shared', '-fPIC', ...flags, source, '-ldl', '-o', path], {
    env: { ...process.env, LD_PRELOAD: '' },
  });
  skipUnless(context, !built.error, 'there is no C compiler');
  expect(built.status, String(built.stderr)).to.equal(0);
  return path;
}

/**
 * The environment for a child whose jobs wait inside dgeqrt until it opens the gate (gate.cjs).
 * A test then knows what is running, however fast or slow the machine is.
 */
export function behindGate(context, path, ...defines) {
  const gate = `${path}.gate`;
  rmSync(`${gate}.calls`, { force: true });
  writeFileSync(gate, '');
  const library = buildStandIn(context, path, `GATE="${gate}"`, ...defines);
  return { HOUSEHOLDER_LAPACK: library, HOUSEHOLDER_METHOD: '', TEST_GATE: gate };
}
