// The results of runs, as they are saved and merged. They have:
//   machine, sides   what ran
//   limits           the best rates of gemm and of a plain read
//   races            for each row's label, `{ loop, first, share }`; `baselines` has the same form
//   tables           the other sections' tables, by their titles
import { readFileSync } from 'node:fs';

/** Adds `more` to `results`. It replaces what both have, but a row's loop and first call stay apart. */
export function merge(results, more) {
  const { races, baselines, sides, tables, ...rest } = more;
  Object.assign(results, rest);
  for (const [kind, entries] of Object.entries({ sides, tables }))
    if (entries) results[kind] = { ...results[kind], ...entries };
  for (const [kind, rows] of Object.entries({ races, baselines })) {
    for (const [label, race] of Object.entries(rows ?? {})) {
      results[kind] ??= {};
      results[kind][label] = { ...results[kind][label], ...race };
    }
  }
  return results;
}

/** The results of several files, where the later ones prevail. */
export function mergeFiles(paths) {
  const runs = paths.map((path) => JSON.parse(readFileSync(path, 'utf8')));
  const machines = new Set(runs.map(({ machine }) => machine));
  if (machines.size > 1)
    throw new Error(`The runs are from different machines: ${[...machines].join('; ')}`);
  return runs.reduce(merge, {});
}
