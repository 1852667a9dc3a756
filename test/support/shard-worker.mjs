// A worker process for the BullMQ tests. With "hang", it stops for good in the middle of a shard. With
// "fit" and "hang-in-fit", a shard's data are its rows.
import { createWorker } from 'householder/bullmq';
import { load } from '../../build-examples/bullmq.js';

const [port, queue, mode] = process.argv.slice(2);
const failedOnce = new Set();

async function* rows(shard) {
  for (const batch of load(shard)) {
    yield shard.name === 'not finite' ? { A: batch.A.set(3, 1, NaN), b: batch.b } : batch;
    if (shard.name === 'unreadable') throw new Error('no such file');
    if (shard.name === 'flaky' && failedOnce.size < failedOnce.add(shard.name).size)
      throw new Error('timed out');
    if (mode === 'hang') await new Promise(() => process.send('mid-job'));
  }
}

let loads = 0;

/** It hangs only once some steps of the fit have ended. */
async function* table({ data }) {
  yield* data.slice(0, 5);
  if (mode === 'hang-in-fit' && ++loads === 12) await new Promise(() => process.send('mid-job'));
  yield* data.slice(5);
}

const connection = { host: '127.0.0.1', port: Number(port) };
createWorker(queue, mode.endsWith('fit') ? table : rows, {
  connection,
  lockDuration: 1000,
  stalledInterval: 300,
  maxStalledCount: 20,
});
process.on('disconnect', () => process.exit());
