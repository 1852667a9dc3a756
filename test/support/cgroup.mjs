import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { scriptOf } from './child.mjs';
import { ROOT, skipUnless } from './skip.mjs';

/**
 * Like `inChild`, in a process that sees `files` (names and contents) in place of its cgroup's. They
 * are a mock, on a file system that only the child sees.
 */
export function inMockCgroup(context, files, body, { args, env } = {}) {
  const setup = [
    'mount -t tmpfs none /sys/fs/cgroup && cd /sys/fs/cgroup && mkdir cpu memory',
    ...Object.entries(files).map(([name, text]) => `echo "${text}" > ${name}`),
    'cd "$0" && exec "$@"',
  ].join(' && ');
  const run = (...command) =>
    spawnSync('unshare', ['-m', 'sh', '-c', setup, ROOT, ...command], {
      env: { ...process.env, HOUSEHOLDER_THREADS: '', ...env },
      encoding: 'utf8',
      timeout: 150_000,
      killSignal: 'SIGKILL',
    });
  skipUnless(context, run('true').status === 0, 'a private mount namespace needs root');
  const { status, stdout, stderr } = run(process.execPath, ...scriptOf(body, args));
  expect(status, stderr).to.equal(0);
  return JSON.parse(stdout);
}

/** The files of a limit on memory, for both versions of cgroups. */
export const memoryLimit = (bytes) => ({
  'memory.max': bytes,
  'memory/memory.limit_in_bytes': bytes,
});
