// Choosing the columns of a program's own data, from the chunks that are at hand.
import { invalid } from '../addon/errors';
import { quoted } from '../io/wording';
import type { Chunk } from './chunks';
import type { Pausable } from '../io/pause';
import { namesIn, needsRows, takesAll } from './request';
import { noSuchColumn, type Note, type Role, selectInSteps, type Selection } from './selection';
import type { Request } from './types';
import { type Peek, ValueColumn } from './values';

/** The names under which pandas and Dask store an index that has no name of its own. */
const INDEX_NAME = /^__(index_level_\d+|null_dask_index)__$/;

function* namesOf(chunks: Chunk[]): Pausable<string[]> {
  const names = new Set<string>();
  let sincePause = 0;
  for (const chunk of chunks) {
    for (const list of chunk.nameLists()) {
      for (const name of list) names.add(name);
      if ((sincePause += list.length) < 10_000) continue;
      sincePause = 0;
      yield;
    }
  }
  return [...names];
}

/** The names that may become predictors by default. A frame's index only labels its rows. */
function withoutIndex(names: string[], chunks: Chunk[], named: string[], note: Note): string[] {
  return names.filter((name) => {
    const isIndex = INDEX_NAME.test(name) || chunks[0].hints?.(name).isIndex;
    if (!isIndex || named.includes(name)) return true;
    note(`${quoted(name)} is left out, as it is a data frame's index. To use it, name it in --x.`);
    return false;
  });
}

function* peekAt(chunks: Chunk[], name: string, visit: Parameters<Peek>[0]): Pausable<void> {
  let row = 0;
  for (const chunk of chunks) {
    const cell = chunk.cells(name);
    for (let i = 0; i < chunk.rows; i++) {
      if (visit(cell(i), row++)) return;
      if (row % 4096 === 0) yield;
    }
  }
}

export function* selectFrom(
  chunks: Chunk[],
  request: Request,
  note: Note,
): Pausable<Selection<ValueColumn>> {
  const isEmpty = chunks.every(({ rows }) => rows === 0);
  if (isEmpty && needsRows(request)) throw invalid('Expected a row to fit, but the data has none');
  const named = namesIn(request);
  for (const name of isEmpty ? [] : named) {
    if (!chunks.some((chunk) => chunk.has(name))) throw noSuchColumn(name, yield* namesOf(chunks));
  }
  const found = takesAll(request) ? withoutIndex(yield* namesOf(chunks), chunks, named, note) : [];
  const names = [...new Set([...found, ...named])];
  const places = new Map(names.map((name, j) => [name, j]));
  const indexOf = (name: string) => places.get(name) as number;

  const open = (j: number, role: Role) => {
    const isCategories = chunks[0]?.hints?.(names[j]).isCategories;
    return new ValueColumn(names[j], role, isCategories);
  };
  const inspect = (column: ValueColumn) =>
    column.inspect((visit) => peekAt(chunks, column.name, visit));
  const indicesOf = (wanted: readonly string[]) => [...new Set(wanted.map(indexOf))];
  return yield* selectInSteps({ names, indexOf, indicesOf, open, inspect }, request, note);
}
