// A least-squares problem and a logistic model, each over eight shards, on a Redis at 127.0.0.1.
//
//   node build-examples/bullmq.js worker [port]    in as many terminals as you like
//   node build-examples/bullmq.js solve [port]
//   node build-examples/bullmq.js fit [port]
import { Matrix } from 'householder';
import {
  type Batch,
  createWorker,
  fitDistributed,
  lstsqDistributed,
  type Shard,
} from 'householder/bullmq';

const [MATRICES, TABLES] = ['least-squares', 'models'];
const TRUTH = [3, -1, 0.5, 2];

/** A real loader would read the file or the query that `data` names. This one makes its rows up. */
export function* load({ data: seed = 0 }: Shard<number>): Generator<Batch> {
  for (let batch = 0; batch < 5; batch++) {
    const A = Matrix.zeros(10_000, TRUTH.length);
    A.data.forEach((_, at) => (A.data[at] = Math.sin(at * at + 5 * seed + batch)));
    yield { A, b: A.mul(TRUTH).map((value, i) => value + 0.1 * Math.cos(i * i * (seed + 2))) };
  }
}

/** The same for a table. A real loader could return `readTable(path)`. */
function* loadCustomers({ data: seed = 0 }: Shard<number>): Generator<object> {
  for (let i = 0; i < 2000; i++) {
    const [tenure, plan] = [i % 10, (i + seed) % 3 === 0 ? 'yearly' : 'monthly'];
    const risk = 1 / (1 + Math.exp(0.2 * tenure - (plan === 'monthly' ? 1 : 0)));
    const luck = Math.abs(1e4 * Math.sin(i * i + seed)) % 1;
    yield { churned: luck < risk, tenure, plan, shop: i % 41 };
  }
}

async function main(role: string, port = '6379'): Promise<void> {
  const connection = { host: '127.0.0.1', port: Number(port) };
  if (role === 'worker') {
    const report = (job: { name: string }) => console.log(`Finished a ${job.name} job`);
    createWorker(MATRICES, load, { connection }).on('completed', report);
    createWorker(TABLES, loadCustomers, { connection }).on('completed', report);
    return;
  }
  const shards = Array.from({ length: 8 }, (_, seed) => ({ name: `part-${seed}`, data: seed }));
  const signal = AbortSignal.timeout(60_000);
  if (role === 'fit') {
    const model = await fitDistributed(TABLES, shards, {
      formula: 'churned ~ tenure + plan',
      family: 'binomial',
      cluster: 'shop',
      connection,
      signal,
    });
    console.log(String(model));
    return;
  }
  const { x, rows } = await lstsqDistributed(MATRICES, TRUTH.length, shards, {
    connection,
    signal,
  });
  console.log(JSON.stringify({ rows, x: Array.from(x) }));
}

if (require.main === module) {
  main(process.argv[2], process.argv[3]).catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
