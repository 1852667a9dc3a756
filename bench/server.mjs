import { execFileSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { qr, qrAsync } from 'householder';
import { random } from '../test/support/random.mjs';
import { check, duration, median, race, times, verdict } from './timing.mjs';

async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1e3;
}

// Fresh memory costs page faults and reused memory does not, so each side starts from nothing.
function inFreshProcess(n, work) {
  const script = `
    import { qrAsync } from 'householder';
    import { random } from './test/support/random.mjs';
    const [jobs, kept] = [Array.from({ length: 64 }, (_, seed) => random(${n}, ${n}, 'float64', seed)), []];
    await qrAsync(jobs[0]);
    const start = performance.now();
    ${work};
    console.log((performance.now() - start) / 1e3);`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', script]));
}

export async function server({ quick, shrink, table }) {
  const row = table('In a busy server', 'Measure', 'Found', 'Limit', 'Reached');
  const report = (label, found, limit, show = duration) =>
    row(label, show(found), show(limit), verdict(found <= limit));
  const rounds = quick ? 3 : 9;

  const n = shrink(400);
  const jobs = Array.from({ length: 64 }, (_, seed) => random(n, n, 'float64', seed));
  check('qrAsync', (await qrAsync(jobs[0])).R.data, qr(jobs[0]).R.data, 0);
  const together = () => Promise.all(jobs.map((a) => qrAsync(a)));
  const [concurrent, serial] = await race(
    [
      'await Promise.all(jobs.map((a) => qrAsync(a)))',
      'for (const a of jobs) kept.push(await qrAsync(a))',
    ].map((work) => () => inFreshProcess(n, work)),
    { rounds },
  );
  report('64 jobs of 400×400 at once, over one by one', concurrent / serial, 1.1, times);

  const large = random(shrink(2000), shrink(2000));
  const [reads, smallJobs] = [[], []];
  for (let round = 0; round < rounds; round++) {
    const crowd = together();
    reads.push(await secondsOf(() => readFile('package.json')));
    await crowd;

    const busy = Promise.all([1, 2, 3, 4].map(() => qrAsync(large)));
    await sleep(10);
    smallJobs.push(
      await secondsOf(() =>
        qrAsync([
          [1, 2],
          [3, 4],
        ]),
      ),
    );
    await busy;
  }
  // How late a 1 ms timer fires, from when the call has copied its input until the job ends.
  const delays = [];
  for (let round = 0; round < 2 * rounds; round++) {
    const job = qrAsync(large);
    for (let last = performance.now(), done = false; !done; last = performance.now()) {
      done = await Promise.race([job.then(() => true), sleep(1, false)]);
      if (!done) delays.push(Math.max(performance.now() - last - 1, 0) / 1e3);
    }
  }
  report('A file read among those jobs', median(reads), 0.02);
  report('A tiny job behind four of 2000×2000', median(smallJobs), 0.02);
  report(
    'Event-loop delay in a 2000×2000 qr, p99',
    delays.sort((a, b) => a - b)[Math.floor(0.99 * delays.length)] ?? 0,
    0.005,
  );
}
