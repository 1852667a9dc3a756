import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { backend, hessenberg, lq, lstsq, qr, setThreads } from 'householder';
import { inMockCgroup } from '../support/cgroup.mjs';
import { inChild, node, scriptOf } from '../support/child.mjs';
import { expectSameBits } from '../support/expect.mjs';
import { random } from '../support/random.mjs';
import { ROOT, skipUnless } from '../support/skip.mjs';

describe('the thread pool', () => {
  it('gives the same bits at any thread count', () => {
    const inputs = [
      random(450, 420),
      random(150, 150),
      random(40_000, 14),
      random(9000, 30, 'complex64'),
    ];
    const compute = () =>
      inputs.flatMap((a) => [
        ...[{}, { method: 'geqrt' }, { method: 'geqrf' }, { pivot: true }].flatMap((options) => {
          const { Q, R } = qr(a, options);
          return [R, Q.toMatrix(), Q.solve(a), Q.rmul(a.adjoint())];
        }),
        lq(a.adjoint()).L,
        lstsq(a, random(a.rows, 2)).x,
        hessenberg(random(330, 330)).H,
      ]);
    const { threads } = backend();
    try {
      setThreads(1);
      const expected = compute();
      for (const count of [2, 7]) {
        setThreads(count);
        expect(backend().threads).to.equal(count);
        compute().forEach((found, at) => expectSameBits(found, expected[at]));
      }
    } finally {
      setThreads(threads);
    }
  });

  const threadsOf = ({ backend }) => backend().threads;

  it('takes its size from HOUSEHOLDER_THREADS, or else from the CPUs that it may use', function () {
    expect(inChild(threadsOf, { env: { HOUSEHOLDER_THREADS: '5' } })).to.equal(5);
    skipUnless(
      this,
      spawnSync('taskset', ['-c', '0', 'true']).status === 0,
      'taskset is not usable',
    );
    const env = { ...process.env, HOUSEHOLDER_THREADS: '' };
    const pinned = spawnSync('taskset', ['-c', '0', process.execPath, ...scriptOf(threadsOf)], {
      cwd: ROOT,
      env,
    });
    expect(String(pinned.stdout)).to.equal('1\n');
  });

  it('heeds a cgroup quota, on its own cgroup or an ancestor', function () {
    for (const micros of [50_000, 150_000]) {
      const files = {
        'cpu.max': `${micros} 100000`,
        'cpu/cpu.cfs_quota_us': micros,
        'cpu/cpu.cfs_period_us': 100_000,
      };
      expect(inMockCgroup(this, files, threadsOf)).to.equal(1);
    }
  });

  it('is shared by Workers, and sleeps when idle', function () {
    skipUnless(this, process.platform === 'linux', 'this reads /proc');
    const body = async ({ setThreads }, require) => {
      const fs = require('node:fs');
      const { once } = require('node:events');
      const { Worker } = require('node:worker_threads');
      setThreads(2);
      const job =
        "const h = require('householder'); for (let i = 0; i < 8; i++) h.qrAsync(h.Matrix.identity(300))";
      await Promise.all([1, 2, 3].map(() => once(new Worker(job, { eval: true }), 'exit')));
      const ours = () =>
        fs
          .readdirSync('/proc/self/task')
          .map((id) => fs.readFileSync(`/proc/self/task/${id}/stat`, 'utf8'))
          .filter((stat) => stat.includes('(householder)'));
      while (!ours().every((stat) => stat.includes(') S ')))
        await new Promise((done) => setTimeout(done, 10));
      return ours().length;
    };
    // A pool for each Worker would have three threads or more.
    expect(inChild(body)).to.be.within(1, 2);
  });
});

describe('ending in the middle of a job', () => {
  const BUSY = `
    const h = require('householder');
    const fill = (m, n) => { const a = h.Matrix.zeros(m, n); a.data.forEach((_, i) => (a.data[i] = Math.sin(i * i))); return a; };
    const [square, tall] = [fill(350, 350), fill(30000, 12)];
    const { Q } = h.qr(square, { method: 'geqrf' });
    const again = (job) => job().then(() => again(job));
    again(() => h.qrAsync(square, { method: 'geqrt' }));
    again(() => h.qrAsync(square, { pivot: true }));
    again(() => h.hessenbergAsync(square));
    again(() => h.lstsqAsync(tall, tall));
    again(() => Q.mulAsync(square));
    again(() => h.qrAsync([[1, 2], [3, 4]]));`;

  it('is safe for Workers, again and again, though the main thread never loads the package', () => {
    const body = async (_, require, busy) => {
      const { once } = require('node:events');
      const { Worker } = require('node:worker_threads');
      const ready = "require('node:worker_threads').parentPort.postMessage(0);";
      const endings = [
        ready,
        `${ready} for (;;) h.qr([[1, 2], [3, 4]], { pivot: true }).R;`,
        `${ready} for (;;) h.qrAsync([[NaN]]).catch(() => {});`,
        `${ready} setTimeout(() => process.exit(), 2);`,
      ];
      let ended = 0;
      for (let round = 0; round < 6; round++) {
        await Promise.all(
          endings.map(async (ending) => {
            const worker = new Worker(busy + ending, { eval: true });
            await once(worker, 'message');
            await new Promise((done) => setTimeout(done, 3 * round));
            await worker.terminate();
            ended++;
          }),
        );
      }
      return ended;
    };
    expect(inChild(body, { args: [BUSY] })).to.equal(24);
  });

  it('is safe for process.exit and for an uncaught error', () => {
    for (const delay of [0, 5, 30]) {
      const inWorker = `new (require('node:worker_threads').Worker)(${JSON.stringify(BUSY)}, { eval: true });`;
      expect(
        node(['-e', `${inWorker} ${BUSY} setTimeout(() => process.exit(42), ${delay})`]).status,
      ).to.equal(42);
      expect(
        node(['-e', `${BUSY} setTimeout(() => { throw new Error() }, ${delay})`]).status,
      ).to.equal(1);
    }
  });
});
