import { openTable, openTableAsync } from '../../dist/table/open.js';

/** A request in full, from `{ y, x, weights, factors }` for a fit or `{ known }` for predictions. */
export function requestOf({ y, x, weights, known, ...rest }) {
  if (rest.wanted) return rest;
  if (known) {
    const wanted = known.map((column) => ({ name: column.name, use: 'predictor', known: column }));
    return { wanted, keepsIncomplete: true, ...rest };
  }
  const wanted = [{ name: y, use: 'response' }];
  if (weights !== undefined) wanted.push({ name: weights, use: 'weights' });
  return { predictors: x ?? { except: [] }, wanted, ...rest };
}

function contentsOf(table, batches) {
  const all = [...table.predictors, ...table.wanted];
  const valuesOf = ({ kind, levels }, j) =>
    batches.flatMap(({ columns }) =>
      Array.from(columns[j], (x) => (kind === 'text' && x === x ? levels[x] : x)),
    );
  const texts = all.filter(({ kind }) => kind === 'text');
  return {
    columns: Object.fromEntries(all.map((column, j) => [column.name, valuesOf(column, j)])),
    kinds: all.map(({ kind }) => kind),
    levels: texts.map((column) => column.order().map((code) => column.levels[code])),
    rows: table.rows,
    droppedRows: table.droppedRows,
    notes: table.notes.join('\n'),
  };
}

/** All that a model would be given, with each code turned back into its text. */
export function readAll(data, request) {
  const table = openTable(data, requestOf(request));
  return contentsOf(table, [...table.batches()]);
}

export async function readAllAsync(data, request, signal) {
  const table = await openTableAsync(data, requestOf(request), signal);
  const batches = [];
  for await (const batch of table.batches()) batches.push(batch);
  return contentsOf(table, batches);
}
