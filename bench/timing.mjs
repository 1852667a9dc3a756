import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
export const collect = runInNewContext('gc');

/** Of two middle values, the lower: the other may include a first call's warming up. */
export const median = (values) => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

const kept = [];

/** A timer takes a count, and returns the seconds that one call took, on average. */
export const timerOf = (work) => (count) => {
  const start = performance.now();
  for (let i = 0; i < count; i++) kept[0] = work();
  const seconds = (performance.now() - start) / 1e3;
  kept.length = 0;
  return seconds / count;
};

/**
 * The median seconds of each timer, over rounds in which they take turns. Short work is repeated to
 * fill `batch` seconds. `pause` lets the threads of the one before go idle.
 */
export async function race(timers, { rounds, batch = 0.03, pause = 0 }) {
  const counts = [];
  for (const timer of timers) {
    let count = 1;
    await timer(1); // A cold call would make the batches too short.
    while (count * (await timer(count)) < batch) count *= 2;
    counts.push(count);
  }
  const samples = timers.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, timer] of timers.entries()) {
      if (pause > 0) {
        collect();
        await sleep(pause * 1e3);
      }
      samples[at].push(await timer(counts[at]));
    }
  }
  return samples.map(median);
}

/** No time counts until the result is known to be right. */
export function check(label, found, expected, tolerance = 1e-8) {
  const largest = expected.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  // JSON turns NaN into null, which would count as 0.
  const isNear = (x, y) => x !== null && y !== null && Math.abs(x - y) <= tolerance * largest;
  if (found.length === expected.length && expected.every((x, i) => isNear(found[i], x))) return;
  throw new Error(`${label}: the result is wrong`);
}

export function duration(seconds) {
  const [scale, unit] = seconds < 1e-3 ? [1e6, 'µs'] : seconds < 1 ? [1e3, 'ms'] : [1, 's'];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}

export const times = (ratio) => `${Number(ratio.toPrecision(ratio < 1 ? 2 : 3))}×`;
export const shapeOf = (m, n) => `${m.toLocaleString('en')}×${n.toLocaleString('en')}`;

/** What a new Node prints. It starts from a shell, since a child inherits its parent's peak memory. */
export const inFreshNode = (args) =>
  execFileSync('sh', ['-c', '"$@"; exit', 'sh', process.execPath, ...args], {
    maxBuffer: 2 ** 30,
    encoding: 'utf8',
  });

export const verdict = (passed) => (passed ? 'met' : 'MISSED');
