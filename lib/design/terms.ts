// The columns of a design matrix, made and named as by R's treatment contrasts, and their values.
import { tooLarge } from '../addon/errors';
import { MOST_LEVELS } from '../table/levels';
import type { Batch, Column, KnownColumn } from '../table/types';

export const INTERCEPT = '(Intercept)';

/** Two predictors, by their places. The first comes first in `x`. */
export type Pair = [number, number];

/** What a model is made of. A text predictor lists the levels that were fitted, baseline first. */
export interface Layout {
  predictors: KnownColumn[];
  interactions: Pair[];
  intercept: boolean;
}

/** A numeric predictor, or with a `code`, the indicator of one level of a text. */
export interface Part {
  column: number;
  code?: number;
}

/** One column of a design: a part, or the product of two. */
export type Term = Part[];

export const keyOf = (term: Term): string =>
  term.map(({ column, code }) => `${column}=${code}`).join();

/**
 * The terms after the intercept. A text column gets an indicator for each level but the first. With no
 * intercept, the first text column gets one for every level, though not in its interactions. In an
 * interaction, the levels of the first column vary fastest.
 */
export function termsOf({ predictors, interactions, intercept }: Layout): Term[] {
  const partsOf = (column: number, skipped: number): Part[] =>
    predictors[column].levels?.map((_, code) => ({ column, code })).slice(skipped) ?? [{ column }];
  const whole = intercept ? -1 : predictors.findIndex(({ levels }) => levels);
  return [
    ...predictors.flatMap((_, j) => partsOf(j, +(j !== whole)).map((part) => [part])),
    ...interactions.flatMap(([a, b]) =>
      partsOf(b, 1).flatMap((second) => partsOf(a, 1).map((first) => [first, second])),
    ),
  ];
}

export function namesOf(layout: Layout): string[] {
  const nameOf = ({ column, code }: Part) => {
    const { name, levels } = layout.predictors[column];
    return name + (levels?.[code as number] ?? '');
  };
  const names = termsOf(layout).map((term) => term.map(nameOf).join(':'));
  return layout.intercept ? [INTERCEPT, ...names] : names;
}

/** Refuses an interaction of two texts that would have more columns than one text may. */
export function requireFewColumns(names: string[], levelCounts: number[]): void {
  const columns = (levelCounts[0] - 1) * (levelCounts[1] - 1);
  if (columns <= MOST_LEVELS) return;
  throw tooLarge(
    `The interaction of "${names[0]}" and "${names[1]}" may have up to ${MOST_LEVELS} columns, but has ${columns}`,
  );
}

/** Two codes are packed into one key, as first + RADIX·second. */
const RADIX = 2 ** 15;

/** The terms that the rows so far have needed. Baseline levels count, as they are only known at the end. */
export class SeenTerms {
  /** In the order that they were met, so later rows can only add to the end. */
  readonly all: Term[] = [];
  /** Each predictor and then each interaction, with the codes that it has had. */
  readonly #effects: { columns: number[]; seen: Set<number> }[];

  constructor(
    private readonly predictors: readonly Column[],
    private readonly interactions: Pair[],
  ) {
    const effects = [...predictors.map((_, j) => [j]), ...interactions];
    this.#effects = effects.map((columns) => ({ columns, seen: new Set() }));
  }

  notice(batch: Batch): void {
    const { predictors } = this;
    for (const { columns, seen } of this.#effects) {
      const texts = columns.filter((j) => predictors[j].kind === 'text');
      if (texts.length === 2) {
        const [names, counts] = [
          texts.map((j) => predictors[j].name),
          texts.map((j) => this.#effects[j].seen.size),
        ];
        requireFewColumns(names, counts);
      }
      const possible = texts.reduce((count, j) => count * predictors[j].levels.length, 1);
      const [first, second] = texts.map((j): Float64Array | undefined => batch.columns[j]);
      for (let i = 0; i < batch.rows && seen.size < possible; i++) {
        const key = (first ? first[i] | 0 : 0) + (second ? RADIX * (second[i] | 0) : 0);
        if (seen.has(key)) continue;
        seen.add(key);
        const codes = [key % RADIX, Math.floor(key / RADIX)];
        this.all.push(columns.map((column) => ({ column, code: codes[texts.indexOf(column)] })));
      }
    }
  }

  /** After the last batch: the layout, and its terms in the codes that the batches use. */
  choose(intercept: boolean): { layout: Layout; terms: Term[] } {
    const codes = this.predictors.map((column, j) =>
      column.kind === 'text'
        ? column.order().filter((code) => this.#effects[j].seen.has(code))
        : [],
    );
    const predictors = this.predictors.map(({ name, kind = 'number', levels }, j) =>
      kind === 'text'
        ? { name, kind, levels: codes[j].map((code) => levels[code]) }
        : { name, kind },
    );
    const layout = { predictors, interactions: this.interactions, intercept };
    const recode = ({ column, code }: Part) => ({ column, code: codes[column][code as number] });
    return { layout, terms: termsOf(layout).map((term) => term.map(recode)) };
  }
}

/** Writes the batch's rows into a column-major matrix of `height` rows, from row `top` down. */
export function writeDesign(
  batch: Pick<Batch, 'rows' | 'columns'>,
  terms: Term[],
  to: Float64Array,
  top: number,
  height: number,
): void {
  const { rows, columns } = batch;
  for (let j = 0, at = top; j < terms.length; j++, at += height) {
    const [{ column, code }, other] = terms[j];
    const values = columns[column];
    if (code === undefined) to.set(values, at);
    else for (let i = 0; i < rows; i++) to[at + i] = +(values[i] === code);
    if (!other) continue;
    const [factors, wanted] = [columns[other.column], other.code];
    if (wanted === undefined) for (let i = 0; i < rows; i++) to[at + i] *= factors[i];
    else for (let i = 0; i < rows; i++) to[at + i] *= +(factors[i] === wanted);
  }
}
