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
});
