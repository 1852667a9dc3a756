// What the benchmark keeps between runs, outside the checkout.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const PEERS = join(
  process.env.XDG_CACHE_HOME || join(homedir(), '.cache'),
  'householder',
  'peers',
);
export const PYTHON = join(PEERS, 'python', 'bin', 'python');
/** glum and pyfixest may need an older NumPy and SciPy, so they have a Python of their own. */
export const MODELS_PYTHON = join(PEERS, 'python-for-models', 'bin', 'python');
export const CONDA_R = join(PEERS, 'R');

export const CPU = `${cpus()[0].model.trim()}, ${availableParallelism()} CPUs`;
// Virtual machines give one name to many generations of a CPU, so its features count too.
const features = existsSync('/proc/cpuinfo')
  ? readFileSync('/proc/cpuinfo', 'utf8').match(/^(flags|Features)\s*:.*/m)?.[0]
  : '';
/** The folder for what holds on this kind of CPU alone: compiled drivers, routes and results. */
export const FOR_CPU = join(
  PEERS,
  `cpu-${createHash('sha1').update(`${CPU} ${features}`).digest('hex').slice(0, 8)}`,
);

/** The object in a JSON file, and a function that writes it back. With no path, nothing is kept. */
export function stored(path) {
  const value = path && existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
  function save() {
    if (!path) return;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, JSON.stringify(value));
  }
  return [value, save];
}
