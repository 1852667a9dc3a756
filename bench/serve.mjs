// node serve.mjs CHECKOUT [ml-matrix]: a JavaScript side of the benchmark. sides.mjs has the protocol.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { collect, timerOf } from './timing.mjs';
import { WORK } from './work.mjs';

const require = createRequire(join(process.argv[2], 'package.json'));
const isPeer = process.argv[3] === 'ml-matrix';
const hh = require('householder');
const ml = () => require(isPeer ? 'ml-matrix' : 'householder/ml-matrix');

const doublesIn = (path) => new Float64Array(new Uint8Array(readFileSync(path)).buffer);
const prepared = new Map();
let problem;

/** At most 128 of the values, evenly spaced. */
function sample(values) {
  const count = Math.min(values.length, 128);
  const step = (i) => Math.floor((i * (values.length - 1)) / Math.max(count - 1, 1));
  return Array.from({ length: count }, (_, i) => values[step(i)]);
}

const REQUESTS = {
  load({ work, m, n, count, dtype, files }) {
    const stack = (path, ...shape) => ({ data: doublesIn(path), shape, order: 'row-major' });
    const a = count ? stack(files[0], count, m, n) : hh.Matrix.zeros(m, n, { dtype });
    if (!count) readFileSync(files[0]).copy(new Uint8Array(a.data.buffer));
    problem = { work, a, b: count ? stack(files[1], count, m) : doublesIn(files[1]) };
    return { default: {} };
  },
  async time({ route, knobs, least, check }) {
    const key = JSON.stringify([route, knobs]);
    if (!prepared.has(key)) {
      const options = Object.keys(knobs).length > 0 ? knobs : undefined;
      const work = WORK[route === 'default' || route === 'original' ? problem.work : route];
      const library =
        route === 'original' ? (await import('../test/support/ml.mjs')).pristineMl : ml;
      prepared.set(key, work({ ...problem, hh, ml: library, require, isPeer, options }));
    }
    const [run, digest = (x) => x] = prepared.get(key);
    let [calls, seconds, result] = [0, 0, undefined];
    const timer = timerOf(check ? () => (result = run()) : run);
    do {
      seconds += (calls + 1) * timer(calls + 1);
      calls += calls + 1;
    } while (seconds < least);
    return { seconds: seconds / calls, digest: check && sample(digest(result)) };
  },
  async rest() {
    collect();
    for (let tries = 0; tries < 100; tries++) {
      const before = process.cpuUsage();
      await sleep(10);
      const { user, system } = process.cpuUsage(before);
      if (user + system < 2000) return;
    }
  },
};

function describe() {
  // Its manifest is not among its exports.
  if (isPeer) return require(join(dirname(require.resolve('ml-matrix')), 'package.json')).version;
  const { name, version, kernel, threads } = hh.backend();
  const lapack = name === 'builtin' ? 'no LAPACK' : `${name} ${version ?? ''}`.trim();
  return `its ${kernel} kernels on ${threads} threads, and ${lapack}`;
}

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
