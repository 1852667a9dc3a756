// Each case runs in a process of its own, which has to end by itself.
import { once } from 'node:events';
import { expect } from 'chai';
import { Redis } from 'ioredis';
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

    /** The keys of jobs, and of the lists that hold their ids. */
    async function leftOver() {
      const client = new Redis(connection);
      const keys = await client.keys('bull:q:*');
      client.disconnect();
      return keys.filter((key) => !/:(id|meta|events|marker|stalled|stalled-check)$/.test(key));
    }

    beforeEach(async function () {
      skipUnless(this, hasRedis, 'redis-server is not installed');
      ({ redis, connection } = await startRedis(path()));
    });
    afterEach(() => redis?.kill('SIGKILL'));

    for (const fault of ['down', 'SIGTERM', 'SIGKILL', 'SIGSTOP']) {
      it(`ends on its signal, after ${fault}`, async () => {
        const body = (_, require, connection, pid, fault) => {
          const { lstsqDistributed } = require('householder/bullmq');
          const { FlowProducer } = require('bullmq');
          const { add } = FlowProducer.prototype;
          const controller = new AbortController();
          // The fault always comes after the add, and the abort after the fault.
          const abortSoon = () => setTimeout(() => controller.abort('enough'), 200);
          FlowProducer.prototype.add = async function (flow) {
            await add.call(this, flow);
            process.kill(pid, fault);
            abortSoon();
          };
          if (fault === 'down') abortSoon();
          const options = { connection, signal: controller.signal };
          return lstsqDistributed('q', 2, [{ name: 'a' }], options).catch((reason) => reason);
        };
        if (fault === 'down') await Promise.all([once(redis, 'exit'), redis.kill()]);
        expect(run(body, redis.pid, fault)).to.equal('enough');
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

    it('leaves none of many jobs after an abort', async () => {
      const body = async (_, require, connection) => {
        const { FlowProducer } = require('bullmq');
        const { add } = FlowProducer.prototype;
        const controller = new AbortController();
        FlowProducer.prototype.add = function (flow) {
          controller.abort('enough');
          return add.call(this, flow);
        };
        const shards = Array.from({ length: 3000 }, (_, i) => ({ name: `${i}` }));
        return require('householder/bullmq')
          .lstsqDistributed('q', 2, shards, { connection, signal: controller.signal })
          .catch((reason) => reason);
      };
      expect(run(body)).to.equal('enough');
      expect(await leftOver()).to.deep.equal([]);
    });

    for (const ending of ['completes', 'fails']) {
      it(`leaves no job that was running at an abort, and then ${ending}`, async () => {
        const body = async (_, require, connection, ending) => {
          const { createWorker, lstsqDistributed } = require('householder/bullmq');
          const controller = new AbortController();
          const options = { connection, signal: controller.signal };
          const aborted = lstsqDistributed('q', 1, [{ name: 'a' }], options).catch(() => {});
          async function load() {
            controller.abort();
            await aborted;
            if (ending === 'fails') throw new Error('no such file');
            return { A: [[1]], b: [1] };
          }
          const worker = createWorker('q', load, { connection });
          await aborted;
          const client = new (require('ioredis'))(connection);
          while ((await client.keys('bull:q:*-000*')).length > 0);
          client.disconnect();
          await worker.close();
        };
        run(body, ending);
        expect(await leftOver()).to.deep.equal([]);
      });
    }

    for (const [fault, settings] of [
      ['stops answering during the add', { commandTimeout: 500 }],
      ['drops its connections after the add', { enableOfflineQueue: false }],
    ]) {
      it(`has a code and leaves no job when Redis ${fault}`, async () => {
        const body = async (_, require, connection, pid, settings) => {
          const { FlowProducer, Queue } = require('bullmq');
          const { add } = FlowProducer.prototype;
          const { waitUntilReady } = Queue.prototype;
          let onLoss, queue;
          Queue.prototype.waitUntilReady = function () {
            return waitUntilReady.call((queue = this));
          };
          settings.retryStrategy = () => (onLoss?.(), 50);
          FlowProducer.prototype.add = async function (flow) {
            if (settings.commandTimeout) {
              // A new queue of BullMQ 5.0 sends a command whose failure nobody can catch. Let it end.
              await queue.getJobState('none');
              process.kill(pid, 'SIGSTOP');
              return add.call(this, flow).finally(() => process.kill(pid, 'SIGCONT'));
            }
            await add.call(this, flow);
            const client = new (require('ioredis'))(connection);
            // Goes on once both of the call's connections know that they are lost.
            await new Promise((resolve) => {
              let lost = 0;
              onLoss = () => ++lost === 2 && resolve();
              client.client('KILL', 'TYPE', 'normal').then(() => client.disconnect());
            });
          };
          const shards = Array.from({ length: 200 }, (_, i) => ({ name: `${i}` }));
          return require('householder/bullmq')
            .lstsqDistributed('q', 2, shards, { connection: { ...connection, ...settings } })
            .catch((error) => [error.code, error.cause instanceof Error]);
        };
        expect(run(body, redis.pid, settings)).to.deep.equal(['ERR_BACKEND', true]);
        expect(await leftOver()).to.deep.equal([]);
      });
    }

    it('has a code when Redis dies during the add', () => {
      const body = (_, require, connection, pid) => {
        const { FlowProducer } = require('bullmq');
        const { add } = FlowProducer.prototype;
        const controller = new AbortController();
        FlowProducer.prototype.add = function (flow) {
          process.kill(pid, 'SIGKILL');
          // Once the call has failed, an abort only shortens its wait for Redis to come back.
          return add.call(this, flow).finally(() => setImmediate(() => controller.abort()));
        };
        return require('householder/bullmq')
          .lstsqDistributed('q', 2, [{ name: 'a' }], {
            connection: { ...connection, maxRetriesPerRequest: 0 },
            signal: controller.signal,
          })
          .catch((error) => error.code);
      };
      expect(run(body, redis.pid)).to.equal('ERR_BACKEND');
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
