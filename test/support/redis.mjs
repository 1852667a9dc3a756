// A Redis of the test's own, on this machine.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';

export const hasRedis = spawnSync('redis-server', ['--version']).status === 0;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function startRedis(folder) {
  const connection = { host: '127.0.0.1', port: await freePort() };
  const redis = spawn(
    'redis-server',
    ['--port', connection.port, '--bind', '127.0.0.1', '--save', '', '--dir', folder],
    { env: { ...process.env, LD_PRELOAD: '' } },
  );
  await new Promise((resolve, reject) => {
    redis.stdout.on('data', (text) => /Ready to accept/.test(text) && resolve());
    redis.on('exit', () => reject(new Error('redis-server ended')));
  });
  return { redis, connection };
}
