import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { crossovers } from '../../dist/dropin/fallback.js';
import { random } from './random.mjs';

/** A private copy of an installed ml-matrix, which no patch in this process has touched. */
export function pristineMl(name = 'ml-matrix') {
  const path = createRequire(import.meta.url).resolve(name);
  const exports = {};
  new Function('exports', 'require', readFileSync(path, 'utf8'))(exports, createRequire(path));
  return exports;
}

/** Calls `check` with small matrices of every awkward kind, while the drop-ins have no crossover. */
export function forcingNative(check) {
  const kinds = [
    (x) => x,
    () => 0,
    () => 1,
    (x, i, j) => +(i === j),
    (x, i, j) => -(i === j),
    (x, i, j) => (i > j ? 0 : x),
    (x, i) => (i === 1 ? 0 : x),
    (x, i, j) => (j === 0 ? 0 : x),
    (x, i, j) => 1 + i + 3 * j,
    (x) => Math.round(3 * x),
  ];
  crossovers.areIgnored = true;
  try {
    for (const m of [1, 2, 3, 4, 7]) {
      for (const n of [1, 2, 3, 4, 7]) {
        for (const kind of kinds)
          check(
            random(m, n)
              .toArray()
              .map((row, i) => row.map((x, j) => kind(x, i, j) + 0)),
          );
      }
    }
  } finally {
    crossovers.areIgnored = false;
  }
}
