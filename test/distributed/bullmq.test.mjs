import { fork, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { LeastSquaresAccumulator } from 'householder';
import { lstsqDistributed } from 'householder/bullmq';
import { Redis } from 'ioredis';
import { load } from '../../build-examples/bullmq.js';
import { node, scratchFolder } from '../support/child.mjs';
import { expectClose, expectRejection, reasonOf } from '../support/expect.mjs';
import { ROOT, skipUnless } from '../support/skip.mjs';

const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
const shardsNamed = (...names) => names.map((name, data) => ({ name, data }));

function inOneProcess(shards) {
  const accumulator = new LeastSquaresAccumulator(4);
  for (const shard of shards) for (const { A, b } of load(shard)) accumulator.add(A, b);
  return accumulator;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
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
    connection = { host: '127.0.0.1', port: await freePort() };
    const env = { ...process.env, LD_PRELOAD: '' };
    const redis = spawn(
      'redis-server',
      ['--port', connection.port, '--bind', '127.0.0.1', '--save', '', '--dir', path()],
      { env },
    );
    children.push(redis);
    await new Promise((resolve, reject) => {
      redis.stdout.on('data', (text) => /Ready to accept/.test(text) && resolve());
      redis.on('exit', () => reject(new Error('redis-server ended')));
    });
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

  it('runs its example', () => {
    start('build-examples/bullmq.js', 'worker', connection.port);
    const { stdout, stderr } = node(['build-examples/bullmq.js', 'solve', connection.port]);
    expect(stderr).to.equal('');
    expectClose(JSON.parse(stdout).x, [3, -1, 0.5, 2], 1e-3);
  });
});
