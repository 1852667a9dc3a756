// Each case runs in a process of its own, which has to end by itself.
import { once } from 'node:events';
import { expect } from 'chai';
import { inChild, scratchFolder } from '../support/child.mjs';
import { hasRedis, startRedis } from '../support/redis.mjs';
import { skipUnless } from '../support/skip.mjs';

for (const name of ['bullmq', 'bullmq-5.0']) {
  describe(`lstsqDistributed when things go wrong, on ${name}`, () => {
    const path = scratchFolder();
    let redis, connection;
    const run = (body, ...args) =>
      inChild(body, {
        args: [connection, ...args],
        flags: ['--require', './test/support/bullmq-as.cjs'],
        env: { BULLMQ: name },
      });

    beforeEach(async function () {
      skipUnless(this, hasRedis, 'redis-server is not installed');
      ({ redis, connection } = await startRedis(path()));
    });
    afterEach(() => redis?.kill('SIGKILL'));

    for (const fault of ['down', 'SIGTERM', 'SIGKILL', 'SIGSTOP']) {
      it(`ends on its signal, after ${fault}`, async () => {
        const body = (_, require, connection, pid, fault) => {
          const { lstsqDistributed } = require('householder/bullmq');
          if (fault !== 'down') setTimeout(() => process.kill(pid, fault), 200);
          const signal = AbortSignal.timeout(500);
          return lstsqDistributed('q', 2, [{ name: 'a' }], { connection, signal }).catch(
            (error) => error.name,
          );
        };
        if (fault === 'down') await Promise.all([once(redis, 'exit'), redis.kill()]);
        expect(run(body, redis.pid, fault)).to.equal('TimeoutError');
      });
    }

    it('leaves no results behind, and names a failed shard, whatever the worker removes', () => {
      const body = async ({ Matrix }, require, connection) => {
        const { createWorker, lstsqDistributed } = require('householder/bullmq');
        const load = ({ name }) => ({ A: Matrix.identity(100), b: Array(100).fill(+name) });
        const removal = { removeOnFail: { count: 0 }, removeOnComplete: { count: 0 } };
        const worker = createWorker('q', load, { connection, ...removal });
        const solve = (...names) =>
          lstsqDistributed(
            'q',
            100,
            names.map((name) => ({ name })),
            { connection },
          );
        const { x } = await solve('1', '2', '6');
        const client = new (require('ioredis'))(connection);
        const left = await client.memory('USAGE', 'bull:q:events');
        client.disconnect();
        const { shard } = await solve('1', 'bad').catch((error) => error);
        await worker.close();
        return [Math.round(x[0]), left < 20_000, shard];
      };
      expect(run(body)).to.deep.equal([3, true, 'bad']);
    });

    it('names a shard that stalls too often', () => {
      const body = async (_, require, connection) => {
        const { createWorker, lstsqDistributed } = require('householder/bullmq');
        const stalls = {
          lockDuration: 100,
          stalledInterval: 100,
          maxStalledCount: 0,
          concurrency: 3,
        };
        const worker = createWorker('q', () => new Promise(() => {}), {
          connection,
          ...stalls,
          skipLockRenewal: true,
        });
        const error = await lstsqDistributed('q', 2, [{ name: 'a' }], { connection }).catch(
          (e) => e,
        );
        await worker.close(true);
        return error.message;
      };
      expect(run(body)).to.match(/^Shard 'a' failed: .*stalled/);
    });

    it('refuses a name that BullMQ does not take', () => {
      const body = (_, require, connection, queue) =>
        require('householder/bullmq')
          .lstsqDistributed(queue, 2, [{ name: 'a' }], { connection })
          .catch((error) => error.code);
      expect(run(body, name === 'bullmq' ? 'a:b' : '')).to.equal('ERR_INVALID_INPUT');
    });
  });
}
