// Each test holds a job at a known point, so none depends on how fast the job runs. Where the pool
// is wrong, a child waits for ever, and its time limit fails the test.
import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { inChild, scratchFolder } from '../support/child.mjs';
import { skipUnless } from '../support/skip.mjs';
import { behindGate } from '../support/stand-in.mjs';

describe('a running job', () => {
  const path = scratchFolder();
  const onOneThread = (context, body, ...defines) =>
    inChild(body, {
      env: { ...behindGate(context, path('gated.so'), ...defines), HOUSEHOLDER_THREADS: '1' },
    });

  it('stops at its next block when it is aborted', function () {
    const body = async (_, require) => {
      const gate = require('./test/support/gate.cjs');
      const controller = new AbortController();
      const { job } = await gate.holdAThread(700, controller.signal);
      controller.abort('enough');
      gate.open();
      const reason = await job.catch((thrown) => thrown);
      const stopped = gate.calls();
      await (
        await gate.holdAThread(700)
      ).job;
      return { reason, stopped, whole: gate.calls() - stopped };
    };
    const { reason, stopped, whole } = onOneThread(this, body);
    expect([reason, stopped]).to.deep.equal(['enough', 1]);
    expect(whole).to.be.above(2);
  });

  it('lets a small job overtake it, but not a large one', function () {
    const body = async ({ Matrix, qrAsync }, require) => {
      const gate = require('./test/support/gate.cjs');
      const { job } = await gate.holdAThread(700);
      const jobs = { held: job, large: qrAsync(Matrix.identity(700)), small: qrAsync([[1]]) };
      const ends = [];
      const all = Object.entries(jobs).map(([name, one]) => one.then(() => ends.push(name)));
      gate.open();
      await Promise.all(all);
      return ends;
    };
    expect(onOneThread(this, body)).to.deep.equal(['small', 'held', 'large']);
  });

  it('holds up no small sync call, even inside a LAPACK that takes one caller at a time', function () {
    const body = async ({ hessenberg, lstsq, Matrix, qr }, require) => {
      const gate = require('./test/support/gate.cjs');
      const { job } = await gate.holdAThread();
      const small = Matrix.identity(2);
      const found = [
        qr(small, { pivot: true }).solve([1, 2])[1],
        hessenberg(small, { hermitian: true }).H.get(1, 1),
        lstsq(small, [1, 2]).x[1],
      ];
      gate.open();
      await job;
      return found;
    };
    expect(onOneThread(this, body, 'SERIAL')).to.deep.equal([2, 1, 2]);
  });

  it("needs none of libuv's threads", function () {
    const fifo = path('fifo');
    skipUnless(this, spawnSync('mkfifo', [fifo]).status === 0, 'mkfifo is not installed');
    const body = async ({ qrAsync }, require, fifo) => {
      const fs = require('node:fs');
      // This takes libuv's only thread, until the other end is opened.
      const opening = fs.promises.open(fifo, 'r');
      const { R } = await qrAsync([[3], [4]]);
      fs.openSync(fifo, 'w');
      await (await opening).close();
      return R.get(0, 0);
    };
    const env = { UV_THREADPOOL_SIZE: '1', UV_USE_IO_URING: '0' };
    expect(inChild(body, { args: [fifo], env })).to.equal(-5);
  });
});
