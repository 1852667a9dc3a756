import { spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { writeMatrix } from 'householder/io';

/** SciPy in a process of its own, or undefined if no Python has it. */
export async function startScipy(folder) {
  const python = ['/usr/bin/python3', 'python3'].find(
    (name) => spawnSync(name, ['-c', 'import scipy']).status === 0,
  );
  if (!python) return undefined;
  const script = fileURLToPath(new URL('scipy_peer.py', import.meta.url));
  const child = spawn(python, [script], { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const receive = async () => JSON.parse((await lines.next()).value);
  const ask = (request) => (child.stdin.write(`${JSON.stringify(request)}\n`), receive());
  return {
    version: await receive(),
    /** Returns the numbers to check for each named piece of work. */
    async load(a, b, names) {
      const paths = [join(folder, 'a.npy'), join(folder, 'b.npy')];
      await writeMatrix(paths[0], a);
      await writeMatrix(paths[1], b);
      return ask({ load: paths, names });
    },
    timer: (name) => (count) => ask({ time: name, count }),
    close: () => child.stdin.end(),
  };
}
