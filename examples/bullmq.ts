// One least-squares problem over eight shards, on a Redis at 127.0.0.1.
//
//   node build-examples/bullmq.js worker [port]    in as many terminals as you like
//   node build-examples/bullmq.js solve [port]
import { Matrix } from 'householder';
import { type Batch, createWorker, lstsqDistributed, type Shard } from 'householder/bullmq';

const QUEUE = 'least-squares';
const TRUTH = [3, -1, 0.5, 2];

/** A real loader would read the file or the query that `data` names. This one makes its rows up. */
export function* load({ data: seed = 0 }: Shard<number>): Generator<Batch> {
  for (let batch = 0; batch < 5; batch++) {
    const A = Matrix.zeros(10_000, TRUTH.length);
    A.data.forEach((_, at) => (A.data[at] = Math.sin(at * at + 5 * seed + batch)));
    yield { A, b: A.mul(TRUTH).map((value, i) => value + 0.1 * Math.cos(i * i * (seed + 2))) };
  }
}

async function main(role: string, port = '6379'): Promise<void> {
  const connection = { host: '127.0.0.1', port: Number(port) };
  if (role === 'worker') {
    createWorker(QUEUE, load, { connection }).on('completed', (job) =>
      console.log(`Finished a ${job.name} job`),
    );
    return;
  }
  const shards = Array.from({ length: 8 }, (_, seed) => ({ name: `part-${seed}`, data: seed }));
  const signal = AbortSignal.timeout(60_000);
  const { x, rows } = await lstsqDistributed(QUEUE, TRUTH.length, shards, { connection, signal });
  console.log(JSON.stringify({ rows, x: Array.from(x) }));
}

if (require.main === module) {
  main(process.argv[2], process.argv[3]).catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
