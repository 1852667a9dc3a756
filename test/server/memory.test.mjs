import { existsSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { inMockCgroup, memoryLimit } from '../support/cgroup.mjs';
import { inChild, scratchFolder } from '../support/child.mjs';
import { isSanitized, skipUnless } from '../support/skip.mjs';
import { behindGate } from '../support/stand-in.mjs';

describe('the memory of dead handles', () => {
  it('is never freed under a Q or a job that still needs it', () => {
    const body = async ({ Matrix, qr }) => {
      const made = (seed) => {
        const a = Matrix.zeros(60_000 - 500 * (seed % 4), 20);
        for (let at = 0; at < a.data.length; at++) a.data[at] = Math.sin(at * at + seed);
        return a;
      };
      const inputs = [0, 1, 2, 3].map(made);
      const digest = (Q) => Q.column(19).join().length + Q.get(50_000, 7);
      const kept = inputs.map((a) => qr(a).Q);
      const expected = kept.map(digest);
      const [found, jobs] = [[], []];
      for (let step = 0; step < 16; step++) {
        if (step < 4) jobs.push(qr(inputs[step]).Q.toMatrixAsync());
        globalThis.gc();
        found.push(digest(qr(inputs[step % 4]).Q) === expected[step % 4]);
      }
      const formed = await Promise.all(jobs);
      return [
        ...found,
        ...kept.map((Q, at) => digest(Q) === expected[at]),
        ...formed.map((q, at) => q.sub(kept[at].toMatrix()).norm() === 0),
      ];
    };
    expect(inChild(body, { flags: ['--expose-gc'] })).to.deep.equal(Array(24).fill(true));
  });

  // Each loop makes over 1.2 GB, and never yields to the event loop, where finalizers would run.
  for (const [what, call, rows, count] of [
    ['large factorizations', 'qr', 100_000, 160],
    ['factorizations past the size that malloc keeps', 'qr', 500_000, 32],
    ['results', 'toMatrix', 100_000, 160],
  ]) {
    it(`does not pile up in a loop of undisposed ${what}`, function () {
      skipUnless(this, !isSanitized, 'a sanitizer holds freed memory back');
      const body = ({ Matrix, qr }, _, call, rows, count) => {
        const a = Matrix.zeros(rows, 10);
        a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
        const { Q } = qr(a);
        const before = process.memoryUsage.rss();
        const make = call === 'qr' ? () => qr(a) : () => Q.toMatrix();
        for (let i = 0; i < count; i++) make();
        return (process.resourceUsage().maxRSS * 1024 - before) / 1e6;
      };
      // V8's own thread for freeing buffers could fall behind on a busy machine.
      const flags = ['--no-concurrent-array-buffer-sweeping'];
      expect(inChild(body, { args: [call, rows, count], flags })).to.be.below(400);
    });
  }
});

describe("the host's event loop", () => {
  it('gets no timer from a call', () => {
    const body = async ({ Matrix, qr, qrAsync }, require) => {
      const a = Matrix.zeros(60_000, 20);
      a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
      let timers = 0;
      const init = (id, type) => type === 'Timeout' && timers++;
      require('node:async_hooks').createHook({ init }).enable();
      qr(a).Q.toMatrix();
      await qrAsync(a);
      return timers;
    };
    expect(inChild(body)).to.equal(0);
  });
});

describe('the check of free memory', () => {
  const path = scratchFolder();
  const outcomeOf80MB = ({ qrAsync }) =>
    qrAsync({ data: [1], shape: [1e6, 10], stride: [0, 0] }).then(
      () => 'ran',
      (error) => error.code,
    );

  it("heeds a cgroup's limit", function () {
    expect(inMockCgroup(this, memoryLimit(50e6), outcomeOf80MB)).to.equal('ERR_TOO_LARGE');
    expect(inMockCgroup(this, memoryLimit(200e6), outcomeOf80MB)).to.equal('ran');
  });

  it('heeds memory.high, less what is in use', function () {
    const own = '/proc/self/cgroup';
    const isV2 = existsSync(own) && /^0::/m.test(readFileSync(own, 'utf8'));
    skipUnless(this, isV2, 'memory.high needs cgroups v2');
    const under = (high) => {
      const files = { 'memory.max': 'max', 'memory.high': high, 'memory.current': 150e6 };
      return inMockCgroup(this, files, outcomeOf80MB);
    };
    expect([200e6, 300e6, 'max'].map(under)).to.deep.equal(['ERR_TOO_LARGE', 'ran', 'ran']);
  });

  /** With every thread held, how many of six calls are accepted under 200 MB. Then one more runs. */
  function accepted(context, kind, threads) {
    const body = async ({ Matrix, qr }, require, kind, threads) => {
      const gate = require('./test/support/gate.cjs');
      const a =
        kind === 'handle'
          ? Matrix.zeros(110_000, 50)
          : Matrix.zeros(220_000, 50, { dtype: 'float32' });
      a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
      const f = kind === 'handle' ? qr(a).deleteRow(0) : qr(a);
      const b = new Float64Array(a.rows);
      // The new handle takes 44 MB. The product takes 88 MB of scratch, for a float64 copy of Q.
      const call = (options) =>
        kind === 'handle' ? f.deleteRowAsync(0, options) : f.Q.mulAsync(b, options);
      for (let i = 0; i < threads; i++) await gate.holdAThread();
      const controller = new AbortController();
      const { signal } = controller;
      const calls = Array.from({ length: 6 }, () => call({ signal }).catch((e) => e.code ?? e));
      await new Promise(setImmediate);
      controller.abort('accepted');
      const outcomes = await Promise.all(calls);
      gate.open();
      await call();
      return outcomes;
    };
    const env = { ...behindGate(context, path('gated.so')), HOUSEHOLDER_THREADS: `${threads}` };
    const outcomes = inMockCgroup(context, memoryLimit(200e6), body, {
      args: [kind, threads],
      env,
    });
    expect(['accepted', 'ERR_TOO_LARGE']).to.include.members([...new Set(outcomes)]);
    return outcomes.filter((outcome) => outcome === 'accepted').length;
  }

  it('counts the handles that queued jobs will fill', function () {
    skipUnless(this, !isSanitized, 'a sanitizer writes to new memory');
    expect(accepted(this, 'handle', 1)).to.equal(4);
  });

  it('counts the scratch memory of as many jobs as can run at once', function () {
    expect(accepted(this, 'scratch', 3)).to.equal(2);
    expect(accepted(this, 'scratch', 1)).to.equal(6);
  });
});
