import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

/** A private copy of an installed ml-matrix, which no patch in this process has touched. */
export function pristineMl(name = 'ml-matrix') {
  const path = createRequire(import.meta.url).resolve(name);
  const exports = {};
  new Function('exports', 'require', readFileSync(path, 'utf8'))(exports, createRequire(path));
  return exports;
}
