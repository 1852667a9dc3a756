// node serve.mjs CHECKOUT [PEER]: a JavaScript side of the benchmark. sides.mjs has the protocol.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { collect } from './timing.mjs';
import { WORK } from './work.mjs';

const require = createRequire(join(process.argv[2], 'package.json'));
const peer = process.argv[3];
const isPeer = peer !== undefined;
const hh = require('householder');
const ml = () => require(isPeer ? 'ml-matrix' : 'householder/ml-matrix');

/** Reads with no buffer in between, whose freed pages would be ready for a first call to reuse. */
function readInto(array, path) {
  const file = openSync(path);
  for (let at = 0; at < array.byteLength;) at += readSync(file, array, at, array.byteLength - at);
  closeSync(file);
  return array;
}

const doublesIn = (path) => readInto(new Float64Array(statSync(path).size / 8), path);
const prepared = new Map();
let problem;

/** At most 128 of the values, evenly spaced. */
function sample(values) {
  const count = Math.min(values.length, 128);
  const step = (i) => Math.floor((i * (values.length - 1)) / Math.max(count - 1, 1));
  return Array.from({ length: count }, (_, i) => values[step(i)]);
}

/**
 * The seconds of one call, over at least `least` seconds, and the last result. Each result is freed
 * once the next is made, which is what Python does for a peer.
 */
function measure(run, least) {
  const start = performance.now();
  for (let calls = 0, result; ;) {
    for (let left = calls + 1; left > 0; left--, calls++) {
      const next = run();
      result?.dispose?.();
      result = next;
    }
    const seconds = (performance.now() - start) / 1e3;
    if (seconds >= least) return [seconds / calls, result];
  }
}

const REQUESTS = {
  load({ work, m, n, count, dtype, files }) {
    const stack = (path, ...shape) => ({ data: doublesIn(path), shape, order: 'row-major' });
    const a = count ? stack(files[0], count, m, n) : hh.Matrix.zeros(m, n, { dtype });
    if (!count) readInto(a.data, files[0]);
    problem = { work, a, b: count ? stack(files[1], count, m) : doublesIn(files[1]) };
    if (files[2]) problem.groups = doublesIn(files[2]);
    return { default: {} };
  },
  async time({ route, knobs, least, check }) {
    const key = JSON.stringify([route, knobs]);
    if (!prepared.has(key)) {
      const options = Object.keys(knobs).length > 0 ? knobs : undefined;
      const work = WORK[route === 'default' || route === 'original' ? problem.work : route];
      const library =
        route === 'original' ? (await import('../test/support/ml.mjs')).pristineMl : ml;
      prepared.set(key, await work({ ...problem, hh, ml: library, require, isPeer, options }));
    }
    const [run, digest = (x) => x] = prepared.get(key);
    const [seconds, result] = measure(run, least);
    const reply = { seconds, digest: check && sample(digest(result)) };
    result?.dispose?.();
    return reply;
  },
  async rest({ staysWarm }) {
    // A forced collection makes V8 throw away compiled code that a running program would keep.
    if (!staysWarm) collect();
    for (let tries = 0; tries < 100; tries++) {
      const before = process.cpuUsage();
      await sleep(10);
      const { user, system } = process.cpuUsage(before);
      if (user + system < 2000) return;
    }
  },
};

function describe() {
  if (peer === 'ml-levenberg-marquardt')
    return require(`./node_modules/${peer}/package.json`).version;
  if (peer === 'mathjs') return require('mathjs/package.json').version;
  // Its manifest is not among its exports.
  if (isPeer) return require(join(dirname(require.resolve('ml-matrix')), 'package.json')).version;
  const { name, version, kernel, threads } = hh.backend();
  const lapack = name === 'builtin' ? 'no LAPACK' : `${name} ${version ?? ''}`.trim();
  return `its ${kernel} kernels on ${threads} threads, and ${lapack}`;
}

/** Starts our threads and loads our kernels, as peers/routes.py has each peer do. */
function warmUp() {
  const a = hh.Matrix.identity(256);
  a.data.forEach((x, at) => (a.data[at] = x + 1));
  hh.qr(a).dispose();
}

if (!isPeer) warmUp();
const send = (reply) => console.log(JSON.stringify(reply));
send({ value: describe() });
for await (const line of createInterface({ input: process.stdin })) {
  const [name, request] = JSON.parse(line);
  try {
    send({ value: await REQUESTS[name](request) });
  } catch (error) {
    send({ error: error.message });
  }
}
