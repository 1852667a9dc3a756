import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT } from './skip.mjs';

/** Runs Node in the project's folder. The time limit only turns a hang into a failure. */
export function node(args, { env, ...options } = {}) {
  return spawnSync(process.execPath, args, {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: 150_000,
    killSignal: 'SIGKILL',
    maxBuffer: 2 ** 28,
    env: { ...process.env, ...env },
    ...options,
  });
}

/** The arguments that run body(householder, require, ...args) in a process, and print its result. */
export function scriptOf(body, args = []) {
  const call = `(${body})(require('householder'), require, ...${JSON.stringify(args)})`;
  return [
    '-e',
    `Promise.resolve(${call}).then((result) => console.log(JSON.stringify(result ?? null)))`,
  ];
}

/** Runs a function in a fresh process, which must end by itself with 0, and returns its result. */
export function inChild(body, { args, flags = [], ...options } = {}) {
  const { status, signal, stdout, stderr } = node([...flags, ...scriptOf(body, args)], options);
  expect({ status, signal }, stderr).to.deep.equal({ status: 0, signal: null });
  return JSON.parse(stdout);
}

/** A folder for one suite. Returns a function that gives paths in it. */
export function scratchFolder() {
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'householder-'))));
  after(() => rmSync(folder, { recursive: true, force: true }));
  return (...names) => join(folder, ...names);
}

/** Runs the command line. */
export const cli = (args, options) => node(['dist/cli/main.js', ...args], options);

/** Runs it with --json, which must succeed. */
export function cliJson(args, options) {
  const { status, stdout, stderr } = cli([...args, '--json'], options);
  expect(status, stderr).to.equal(0);
  return { ...JSON.parse(stdout), stderr };
}

/** Runs it, and requires one line of complaint with no stack trace. */
export function expectFailure(args, status, message, options) {
  const result = cli(args, options);
  expect([result.status, result.stdout], result.stderr).to.deep.equal([status, '']);
  expect(result.stderr.replace(/^householder: note: .*\n/gm, ''))
    .to.match(/^householder: .*\n$/)
    .and.match(message);
}
