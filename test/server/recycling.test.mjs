import { expect } from 'chai';
import { inChild } from '../support/child.mjs';

describe('the memory of dead handles', () => {
  it('goes to new ones, and never from under a Q or a job that still needs it', () => {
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

  it('never comes from a handle that a loop keeps, whichever collection finds the others', () => {
    const body = ({ Matrix, qr }) => {
      const a = Matrix.zeros(450_000, 10);
      a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
      const [kept, last] = [[], []];
      const digest = (f) => f.Q.get(0, 0) * f.R.get(0, 0) + f.Q.get(449_999, 0) * f.R.get(0, 0);
      for (let step = 0; step < 18; step++) {
        a.data[0] = a.data[449_999] = step;
        last[step % 2] = qr(a);
        if (step % 6 === 0) kept.push(last[0]);
        if (step === 9) last[1].dispose();
      }
      return [...kept, ...last].map(digest);
    };
    const found = inChild(body);
    [0, 6, 12, 16, 17].forEach((step, at) => expect(found[at]).to.be.closeTo(2 * step, 1e-9));
  });
});

describe('the timers that let spare memory go', () => {
  it("run no async hook between the check of a call's input and its use", () => {
    const body = async (hh, require, name) => {
      const rows = 60_000;
      const a = hh.Matrix.zeros(rows, 20);
      a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
      const expected = Math.sqrt(a.data.subarray(0, rows).reduce((sum, x) => sum + x * x, 0));
      let timers = 0;
      const init = (id, type) => type === 'Timeout' && a.data.fill(++timers);
      require('node:async_hooks').createHook({ init }).enable();
      const { R } = await hh[name](a);
      return [timers, Math.abs(R.get(0, 0)) / expected];
    };
    for (const name of ['qr', 'qrAsync']) {
      const [timers, ratio] = inChild(body, { args: [name] });
      expect(timers).to.be.above(0);
      expect(ratio).to.be.closeTo(1, 1e-12);
    }
  });
});

describe('the memory of dead results', () => {
  it('stays for the next ones, and goes back to the system once calls stop', function () {
    const { glibcVersionRuntime } = process.report.getReport().header;
    if (!glibcVersionRuntime || process.env.LD_PRELOAD || process.arch !== 'x64') this.skip();
    const body = async ({ qrBatch }) => {
      const data = new Float64Array(16 * 100_000).map((_, at) => Math.sin(at * at));
      const stack = { data, shape: [100_000, 4, 4], order: 'row-major' };
      const residentAfter = async (seconds) => {
        globalThis.gc();
        globalThis.gc();
        await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
        return process.memoryUsage.rss() / data.byteLength;
      };
      const before = await residentAfter(0);
      Array.from({ length: 20 }, () => qrBatch(stack));
      return [(await residentAfter(0)) - before, (await residentAfter(2.5)) - before];
    };
    // Any small allocation that lands above the results holds the heap too, so one run must do.
    const isGivenBack = () => {
      const [soon, later] = inChild(body, { flags: ['--expose-gc'] });
      expect(soon).to.be.above(15);
      return later < 5;
    };
    expect(Array(12).fill().some(isGivenBack)).to.equal(true);
  });
});
