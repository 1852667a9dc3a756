// Writes results into docs/performance.md. A table there follows a line `<!-- table: TITLE -->`.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cache.mjs';
import { chartOf } from './chart.mjs';
import { markdown, tablesOf } from './report.mjs';

/** The page gives each figure beside its limit, and needs no column of verdicts. */
function withoutVerdicts([headings, ...rows]) {
  const width = headings.length - (headings.at(-1) === 'Reached');
  return [headings, ...rows].map((cells) => cells.slice(0, width));
}

/** Replaces each table that has results, and the chart. Returns the titles of those that have none. */
export function updateDocs(results) {
  const path = join(ROOT, 'docs/performance.md');
  const tables = tablesOf(results);
  const unmeasured = [];
  const page = readFileSync(path, 'utf8').replace(
    /^<!-- table: (.*) -->\n(\n(\|.*\n)+)?/gm,
    (old, title) => {
      if (tables.has(title))
        return `<!-- table: ${title} -->\n\n${markdown(withoutVerdicts(tables.get(title)))}`;
      unmeasured.push(title);
      return old;
    },
  );
  writeFileSync(path, page);
  if (results.races) writeFileSync(join(ROOT, 'docs/speed.svg'), chartOf(results));
  return unmeasured;
}
