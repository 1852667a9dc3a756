import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { FlowProducer, Queue } from 'bullmq';
import { expect } from 'chai';
import { LeastSquaresAccumulator, lstsq } from 'householder';
import { createWorker, lstsqDistributed } from 'householder/bullmq';
import { Redis } from 'ioredis';
import { load } from '../../build-examples/bullmq.js';
import { node, scratchFolder } from '../support/child.mjs';
import { expectClose, expectRejection, reasonOf } from '../support/expect.mjs';
import { hasRedis, startRedis } from '../support/redis.mjs';
import { ROOT, skipUnless } from '../support/skip.mjs';

const shardsNamed = (...names) => names.map((name, data) => ({ name, data }));

function inOneProcess(shards) {
  const accumulator = new LeastSquaresAccumulator(4);
  for (const shard of shards) for (const { A, b } of load(shard)) accumulator.add(A, b);
  return accumulator;
}

describe('householder/bullmq', () => {
  const path = scratchFolder();
  const children = [];
  let connection;

  const start = (script, ...args) => {
    children.push(
      fork(join(ROOT, script), args, { stdio: ['ignore', 'ignore', 2, 'ipc'], execArgv: [] }),
    );
    return children.at(-1);
  };
  const worker = (queue, mode = 'work') =>
    start('test/support/shard-worker.mjs', connection.port, queue, mode);

  before(async () => {
    if (!hasRedis) return;
    const started = await startRedis(path());
    connection = started.connection;
    children.push(started.redis);
  });
  beforeEach(function () {
    skipUnless(this, hasRedis, 'redis-server is not installed');
  });
  after(() => children.reverse().forEach((child) => child.kill('SIGKILL')));

  it('gets the answer of one process when a worker is killed mid-job, and a shard is retried', async () => {
    const shards = shardsNamed('a', 'b', 'c', 'flaky', 'e', 'f', 'g');
    const doomed = worker('killed', 'hang');
    const pending = lstsqDistributed('killed', 4, shards, { connection, fanIn: 3 });
    await once(doomed, 'message');
    worker('killed');
    doomed.kill('SIGKILL');

    const [found, expected] = [await pending, inOneProcess(shards)];
    expect([found.rows, found.rank]).to.deep.equal([expected.rows, 4]);
    expectClose(found.x, expected.solve().x, 1e-13);
    expectClose(found.residualNorm, expected.solve().residualNorm, 1e-13);
    const redis = new Redis(connection);
    const leftOver = await redis.keys('bull:killed:*-000*');
    redis.disconnect();
    expect(leftOver).to.deep.equal([]);
  });

  it('fails with the name of a shard that fails for good', async () => {
    worker('failing');
    for (const [name, reason] of [
      ['unreadable', /no such file/],
      ['not finite', /row 3, column 1/],
    ]) {
      const error = await reasonOf(
        lstsqDistributed('failing', 4, shardsNamed('a', 'b', name), {
          connection,
          fanIn: 2,
          attempts: 2,
        }),
      );
      expect(error).to.include({ code: 'ERR_SHARD_FAILED', shard: name });
      expect(error.message).to.include(name).and.match(reason);
    }
  });

  it('stops waiting on a signal, and refuses a shard that is listed twice', async () => {
    const signal = AbortSignal.timeout(100);
    expect(
      await reasonOf(lstsqDistributed('idle', 4, shardsNamed('a'), { connection, signal })),
    ).to.equal(signal.reason);
    await expectRejection(
      lstsqDistributed('idle', 4, shardsNamed('a', 'a'), { connection }),
      'ERR_INVALID_INPUT',
      /twice/,
    );
  });

  it('uses the weights that a worker loads, and refuses a field that it does not know', async () => {
    const A = [[1, 0], [1, 1], [1, 2]]; // prettier-ignore
    const [b, weights] = [[1, 2, 7], [1, 10, 0.5]]; // prettier-ignore
    const own = createWorker('weights', ({ data }) => data, { connection });
    const solve = (...batches) => {
      const shards = batches.map((data, i) => ({
        name: `${i}`,
        data,
        owner: 'kept by the caller',
      }));
      return lstsqDistributed('weights', 2, shards, { connection });
    };
    try {
      const { x } = await solve({ A, b, weights }, [{ A, b: weights, weights: 3 }]);
      const expected = lstsq([...A, ...A], [...b, ...weights], { weights: [...weights, 3, 3, 3] });
      expectClose(x, expected.x);
      for (const [batch, reason] of [
        [{ A, b, weight: weights }, /has 'weight'/],
        [{ X: A, b }, /has 'X'/],
        [[null], /is null/],
        [{ A, b, weights: [1, -1, 1] }, /0 or more/],
      ]) {
        const error = await reasonOf(solve(batch));
        expect(error).to.include({ code: 'ERR_SHARD_FAILED', shard: '0' });
        expect(error.message).to.match(reason);
      }
    } finally {
      await own.close();
    }
  });

  it('refuses data that would not reach its worker', async () => {
    const pending = lstsqDistributed('idle', 4, [{ name: 'a', data: 1n }], { connection });
    await expectRejection(pending, 'ERR_INVALID_INPUT', /JSON/);
  });

  it('runs job data of version 1', async () => {
    const [queue, producer] = [new Queue('old', { connection }), new FlowProducer({ connection })];
    const job = (name, data) => ({ name, queueName: 'old', data: { version: 1, n: 1, ...data } });
    const children = [1, 5].map((data) => job('reduce', { shard: { name: `${data}`, data } }));
    const root = await producer.add({ ...job('merge', { children: 2 }), children });
    const own = createWorker('old', ({ data }) => ({ A: [[1]], b: [data] }), { connection });
    await new Promise((resolve) =>
      own.on('completed', ({ id }) => id === root.job.id && resolve()),
    );
    const { returnvalue } = await queue.getJob(root.job.id);
    await Promise.all([own.close(), queue.close(), producer.close()]);
    const accumulator = LeastSquaresAccumulator.fromBytes(Buffer.from(returnvalue, 'base64'));
    expectClose(accumulator.solve().x, [3]);
  });

  it('still writes job data of version 1, which the workers of older releases take', async () => {
    const own = createWorker('same', ({ data }) => ({ A: [[1]], b: [data] }), { connection });
    const seen = [];
    own.on('active', ({ data }) => seen.push(JSON.stringify(data)));
    await lstsqDistributed('same', 1, [{ name: 'a', data: 5 }], { connection });
    await own.close();
    expect(seen).to.deep.equal([
      '{"version":1,"n":1,"shard":{"name":"a","data":5}}',
      '{"version":1,"n":1,"children":1}',
    ]);
  });

  it('runs its example', () => {
    start('build-examples/bullmq.js', 'worker', connection.port);
    const { stdout, stderr } = node(['build-examples/bullmq.js', 'solve', connection.port]);
    expect(stderr).to.equal('');
    expectClose(JSON.parse(stdout).x, [3, -1, 0.5, 2], 1e-3);
    const fitted = node(['build-examples/bullmq.js', 'fit', connection.port]);
    expect(fitted.stdout, fitted.stderr).to.match(/planyearly[^]*41 clusters/);
  });
});
