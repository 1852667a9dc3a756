// Choosing the columns that a request means, in the same way for every kind of source.
import { type HouseholderError, invalid } from '../addon/errors';
import { quoted } from '../io/wording';
import { Levels } from './levels';
import { type Pausable, runThrough } from '../io/pause';
import type { Column, Kind, KnownColumn, Reading, Request, Writing } from './types';

/** What a column is wanted for. */
export interface Role {
  use: 'predictor' | 'response' | 'weights';
  /** The request names this column, as opposed to taking every column. */
  isNamed: boolean;
  isFactor?: boolean;
  /** For new data: the column as the fit saw it, and how the fit's data were read. */
  known?: KnownColumn;
  reading?: Reading;
}

export type Note = (message: string) => void;

export abstract class TypedColumn implements Column {
  kind: Kind | undefined;
  /** Every value in the sample is a different text, so the column only labels the rows. */
  isLabels = false;
  protected readonly dictionary: Levels;

  constructor(
    readonly name: string,
    readonly role: Role,
  ) {
    const { known, isFactor } = role;
    this.kind = known?.kind ?? (isFactor ? 'text' : undefined);
    this.dictionary = new Levels(name, known && (known.levels ?? []));
  }

  get levels(): readonly string[] {
    return this.dictionary.texts;
  }

  order(): number[] {
    return this.dictionary.order();
  }

  abstract writing(): Writing;

  /** What to add to the note, if it is left out because it only labels the rows. */
  labelsHint(): string {
    return '';
  }

  /** To be called after the last row. It throws if later rows showed that the kind was wrong. */
  finish(note: Note): void {
    const pair = this.role.known ? undefined : this.dictionary.lookalikes();
    if (pair)
      note(`${pair.map(quoted).join(' and ')} count as different values of ${quoted(this.name)}.`);
  }
}

/** The columns of one source. */
export interface Catalog<C extends TypedColumn> {
  /** '' for a column that has no name, and so is never used. */
  names: readonly string[];
  /** Throws unless the name means one column. */
  indexOf(name: string): number;
  indicesOf(names: readonly string[]): number[];
  open(index: number, role: Role): C;
  /** Work on a column that has just been opened, which may take long. */
  inspect?(column: C): Pausable<void>;
}

export interface Selection<C extends TypedColumn = TypedColumn> {
  predictors: C[];
  response?: C;
  weights?: C;
  /** In the order of a batch. */
  all: C[];
}

/** Opens the columns that a request means. It yields after each. */
export function* selectInSteps<C extends TypedColumn>(
  catalog: Catalog<C>,
  request: Request,
  note: Note,
): Pausable<Selection<C>> {
  function* open(index: number, role: Role): Pausable<C> {
    const column = catalog.open(index, role);
    yield* catalog.inspect?.(column) ?? [];
    yield;
    return column;
  }
  const predictors: C[] = [];
  if ('known' in request) {
    for (const known of request.known) {
      const role = { use: 'predictor', isNamed: true, known, reading: request.reading } as const;
      predictors.push(yield* open(catalog.indexOf(known.name), role));
    }
    return { predictors, all: predictors };
  }
  const y = catalog.indexOf(request.y);
  const w = request.weights === undefined ? undefined : catalog.indexOf(request.weights);
  const factors = new Set(catalog.indicesOf(request.factors ?? []));
  const isNamed = request.x !== undefined;
  const chosen = request.x
    ? catalog.indicesOf(request.x)
    : catalog.names.flatMap((name, j) => (name === '' || j === y || j === w ? [] : [j]));
  if (chosen.includes(y))
    throw invalid(`The response must not be in --x, but ${quoted(catalog.names[y])} is`);

  for (const j of chosen) {
    const column = yield* open(j, { use: 'predictor', isNamed, isFactor: factors.has(j) });
    if (isNamed || !column.isLabels) predictors.push(column);
    else
      note(
        `The text column ${quoted(column.name)} is left out, as its values are all different.${column.labelsHint()}`,
      );
  }
  const response = yield* open(y, { use: 'response', isNamed: true });
  const weights = w === undefined ? undefined : yield* open(w, { use: 'weights', isNamed: true });
  return {
    predictors,
    response,
    weights,
    all: [...predictors, response, ...(weights ? [weights] : [])],
  };
}

export function select<C extends TypedColumn>(
  catalog: Catalog<C>,
  request: Request,
  note: Note,
): Selection<C> {
  return runThrough(selectInSteps(catalog, request, note));
}

/** Every name that a request gives. */
export function namesIn(request: Request): string[] {
  if ('known' in request) return request.known.map(({ name }) => name);
  const { y, x = [], weights, factors = [] } = request;
  return [y, ...x, ...(weights === undefined ? [] : [weights]), ...factors];
}

export function noSuchColumn(name: string, names: readonly string[], hint = ''): HouseholderError {
  const known = names.filter((other) => other !== '');
  const listed = known.slice(0, 40).map(quoted).join(', ') + (known.length > 40 ? ' and more' : '');
  return invalid(
    `There is no column ${quoted(name)}. ${listed ? `The columns are ${listed}` : 'The data has no columns'}${hint}`,
  );
}

/** Rows of the selected columns, with NaN for a missing value. */
export interface Part {
  rows: number;
  columns: Float64Array[];
  /** Known to hold no NaN. */
  isComplete: boolean;
}

/** The columns of a column-major block. */
export function columnsOf(data: Float64Array, rows: number, count: number): Float64Array[] {
  return Array.from({ length: count }, (_, j) => data.subarray(j * rows, (j + 1) * rows));
}
