// Choosing the columns that a request means, in the same way for every kind of source.
import { HouseholderError, invalid } from '../addon/errors';
import { quoted } from '../io/wording';
import { Levels } from './levels';
import { type Pausable } from '../io/pause';
import { isResponse, listedIn, takesAll } from './request';
import type { Batch, Column, Kind, Request, Wanted, Writing } from './types';

/** What a column is wanted for. */
export interface Role extends Omit<Wanted, 'name'>, Pick<Request, 'reading' | 'unseen'> {
  /** The request names this column, as opposed to taking every column. */
  isNamed: boolean;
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
    const { use, known, isFactor, unseen } = role;
    if (use === 'group') this.kind = 'text';
    else if (use === 'presence') this.kind = 'number';
    else this.kind = known?.kind ?? (isFactor ? 'text' : undefined);
    this.dictionary = new Levels(name, { known: known?.levels, isGroup: use === 'group', unseen });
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
    if (this.role.known || this.role.use === 'group') return;
    const text = this.dictionary.noteOnLookalikes();
    if (text) note(text);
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
  wanted: C[];
  /** Each column once, in the order of a part. */
  all: C[];
}

/** The columns that predictions need from new data. */
export function inputsOf({ all }: Selection): TypedColumn[] {
  return all.filter(({ role }) => role.use === 'predictor' || role.use === 'group');
}

function isSameKnown({ known: a }: Role, { known: b }: Role): boolean {
  if (!a || !b) return a === b;
  return (['kind', 'levels', 'decimal', 'dateOrder'] as const).every((key) => a[key] === b[key]);
}

/** Whether a column that is open already gives the values that this role would. */
function serves({ role: own, kind }: TypedColumn, role: Role): boolean {
  if (role.use === 'presence') return true;
  if (!isSameKnown(own, role)) return false;
  if (own.use === role.use && !own.isFactor === !role.isFactor) return true;
  const wantsCategories =
    role.use === 'group' || (role.use === 'predictor' && role.isFactor === true);
  return wantsCategories && own.use === 'predictor' && kind === 'text';
}

/** A column is opened before those that it may serve. */
function openingRank({ use, isFactor }: Role): number {
  return use === 'predictor' ? (isFactor ? 1 : 0) : use === 'presence' ? 3 : 2;
}

/** The places of the predictors. `places` are those of the wanted columns. */
function choosePredictors(
  catalog: Catalog<TypedColumn>,
  request: Request,
  places: number[],
): number[] {
  const { names } = catalog;
  const placesOf = (test: (wanted: Wanted) => boolean) =>
    places.filter((_, k) => test(request.wanted[k]));
  if (takesAll(request)) {
    const taken = placesOf(({ use }) => use !== 'predictor' && use !== 'group');
    const leftOut = new Set([...taken, ...listedIn(request).map(catalog.indexOf)]);
    return names.flatMap((name, j) => (name === '' || leftOut.has(j) ? [] : [j]));
  }
  const chosen = catalog.indicesOf(listedIn(request));
  const y = placesOf(isResponse).find((j) => chosen.includes(j));
  if (y !== undefined) throw invalid(`The response must not be in --x, but ${quoted(names[y])} is`);
  return chosen;
}

/** `opened` has the columns so far, by their places in the source. */
function* openOrShare<C extends TypedColumn>(
  catalog: Catalog<C>,
  opened: Map<number, C[]>,
  index: number,
  role: Role,
): Pausable<C> {
  const earlier = opened.get(index) ?? [];
  const shared = earlier.find((column) => serves(column, role));
  if (shared) return shared;
  const column = catalog.open(index, role);
  yield* catalog.inspect?.(column) ?? [];
  yield;
  if (role.isNamed || !column.isLabels) opened.set(index, [...earlier, column]);
  return column;
}

/** Opens the columns that a request means. It yields after each. */
export function* selectInSteps<C extends TypedColumn>(
  catalog: Catalog<C>,
  request: Request,
  note: Note,
): Pausable<Selection<C>> {
  const { reading, unseen } = request;
  const places = request.wanted.map(({ name }) => catalog.indexOf(name));
  const factors = new Set(catalog.indicesOf(request.factors ?? []));
  const opened = new Map<number, C[]>();
  const open = (index: number, role: Role) => openOrShare(catalog, opened, index, role);

  const predictors: C[] = [];
  const isNamed = !takesAll(request);
  for (const j of choosePredictors(catalog, request, places)) {
    const isFactor = factors.has(j);
    const column = yield* open(j, { use: 'predictor', isNamed, isFactor, reading });
    if (isNamed || !column.isLabels) predictors.push(column);
    else
      note(
        `The text column ${quoted(column.name)} is left out, as its values are all different.${column.labelsHint()}`,
      );
  }

  const roles = request.wanted.map(({ use, known, isFactor }, k): Role => {
    isFactor ||= use === 'group' || (use === 'predictor' && factors.has(places[k]));
    return { use, known, isFactor, isNamed: true, reading, unseen };
  });
  const wanted = Array<C>(roles.length);
  for (const k of [...roles.keys()].sort((a, b) => openingRank(roles[a]) - openingRank(roles[b])))
    wanted[k] = yield* open(places[k], roles[k]);
  return { predictors, wanted, all: [...new Set([...predictors, ...wanted])] };
}

export function noSuchColumn(name: string, names: readonly string[], hint = ''): HouseholderError {
  const known = names.filter((other) => other !== '');
  const listed = known.slice(0, 40).map(quoted).join(', ') + (known.length > 40 ? ' and more' : '');
  return invalid(
    `There is no column ${quoted(name)}. ${listed ? `The columns are ${listed}` : 'The data has no columns'}${hint}`,
  );
}

/** Rows of a selection's `all`, with NaN for a missing value. */
export interface Part extends Batch {
  /** For each column, false if it is known to hold no NaN. */
  mayHaveGaps: boolean[];
}

/** Whether an error is that one, however it was reworded on its way. */
export const lacksColumn = (error: unknown, name: string): error is HouseholderError =>
  error instanceof HouseholderError &&
  error.message.includes(`There is no column ${quoted(name)}.`);
