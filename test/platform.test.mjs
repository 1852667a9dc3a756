// A little of everything that depends on the CPU or the system, in one process. It is short enough
// for an emulator.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { expect } from 'chai';
import { backend, eigh, hessenberg, lstsq, Matrix, qr, qrAsync } from 'householder';
import { cholesky, eighBatch, lu, schur, setThreads, svd, svdBatch, svdvals } from 'householder';
import { dense, DTYPES } from './support/dense.mjs';
import { expectCode, expectQr, expectSameBits, expectScaled, reasonOf } from './support/expect.mjs';
import { ALL } from './support/paths.mjs';
import { build, hermitian, lowRank, random } from './support/random.mjs';

describe('this platform', () => {
  for (const dtype of DTYPES) {
    it(`runs every path in ${dtype}`, () => {
      for (const a of [random(7, 5, dtype), random(131, 9, dtype), random(19, 30, dtype)])
        for (const options of ALL) expectQr(a, qr(a, options));
      const [large, symmetric] = [random(230, 210, dtype), hermitian(50, dtype)];
      expectScaled(qr(large).toMatrix(), large, 20, dtype);
      for (const options of [{}, { hermitian: true }])
        expectScaled(hessenberg(symmetric, options).toMatrix(), symmetric, 20, dtype);
      expect(lstsq(lowRank(40, 6, 4, dtype), random(40, 1, dtype)).rank).to.equal(4);
    });

    it(`decomposes in ${dtype}`, () => {
      for (const a of [random(7, 5, dtype), random(400, 9, dtype), random(60, 70, dtype)])
        expectScaled(svd(a).toMatrix(), a, 70, dtype);
      const [square, symmetric] = [random(40, 40, dtype), hermitian(70, dtype)];
      expectScaled(schur(square).toMatrix(), square, 40, dtype);
      const { values, vectors } = eigh(symmetric);
      const scaled = dense(vectors).mul(dense(build(70, 70, (i, j) => (i === j ? values[i] : 0))));
      expectScaled(dense(symmetric).mul(dense(vectors)), scaled, 70, dtype);
      const definite = square.adjointMul(square).add(Matrix.identity(40, 40, { dtype }));
      for (const f of [lu(definite), cholesky(definite)])
        expectScaled(f.toMatrix(), definite, 40, dtype);
      const small = hermitian(3, dtype);
      expectScaled(svdBatch([small]).S.data, svdvals(small), 3, dtype);
      expectScaled(eighBatch([small]).values.data, eigh(small).values, 3, dtype);
    });
  }

  it('gives the same bits on the pool, in a Worker and at any thread count', async () => {
    const [a, { threads }] = [random(20_000, 8), backend()];
    const source = `const { parentPort, workerData: [path, a] } = require('node:worker_threads');
      require(path).qrAsync(a).then((f) => parentPort.postMessage(f.R.data));`;
    const path = createRequire(import.meta.url).resolve('householder');
    const [fromWorker] = await once(
      new Worker(source, { eval: true, workerData: [path, a] }),
      'message',
    );
    setThreads(threads + 2);
    const results = await Promise.all([1, 2, 3].map(() => qrAsync(a)));
    setThreads(threads);
    for (const r of [fromWorker, ...results.map((f) => f.R)]) expectSameBits(r, qr(a).R);
  });

  it('throws from native code, stops a job, and knows its memory', async () => {
    expectCode(() => qr([[NaN]]), 'ERR_NOT_FINITE');
    expectCode(() => Matrix.zeros(1e6, 1e6), 'ERR_TOO_LARGE');
    expectCode(() => qr({ data: [1], shape: [1e6, 1e6], stride: [0, 0] }), 'ERR_TOO_LARGE');
    const controller = new AbortController();
    const pending = qrAsync(random(600, 600), { signal: controller.signal });
    controller.abort('enough');
    expect(await reasonOf(pending)).to.equal('enough');
  });
});
