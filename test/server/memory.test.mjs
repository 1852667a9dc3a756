import { expect } from 'chai';
import { inChild } from '../support/child.mjs';
import { isSanitized, skipUnless } from '../support/skip.mjs';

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
      expect(inChild(body, { args: [call, rows, count] })).to.be.below(400);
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
