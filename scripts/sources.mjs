// The addon's sources, for every build: each .cc file under native/. Run alone, it prints them.
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Paths from the package's folder. The kernels come first, since they take longest to compile. */
export const sources = readdirSync(new URL('../native', import.meta.url), { recursive: true })
  .filter((name) => name.endsWith('.cc'))
  .map((name) => `native/${name.replaceAll('\\', '/')}`)
  .sort()
  .sort((a, b) => b.includes('/kernels/') - a.includes('/kernels/'));

if (process.argv[1] === fileURLToPath(import.meta.url)) console.log(sources.join('\n'));
