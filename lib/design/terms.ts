// From a formula's terms to the columns of its model matrix, made and named as by R's treatment
// contrasts. The term `age:region` has a column for each region, and each is a product of two parts.
import { tooLarge } from '../addon/errors';
import { quoted } from '../io/wording';
import { MOST_LEVELS } from '../table/levels';
import { codingOf } from './formula';

export const INTERCEPT = '(Intercept)';

/** A variable of a formula, such as `region` or `poly(age, 2)`, as the fit found it. */
export interface FittedVariable {
  name: string;
  isCategorical: boolean;
  /** What follows the name in each column's: the levels, baseline first, or '1', '2' and so on. */
  suffixes: readonly string[];
}

/** What a model matrix is made of. */
export interface Layout {
  variables: FittedVariable[];
  /** Each term's variables, by their places. */
  terms: readonly (readonly number[])[];
  /** Whether the model has a constant, as an intercept or in absorbed effects. */
  hasConstant: boolean;
}

/** A column of a frame, or with a `code`, the indicator of one of its levels. */
export interface Part {
  column: number;
  code?: number;
}

/** One column of a model matrix: the product of its parts. */
export type Product = Part[];

export const keyOf = (product: Product): string =>
  product.map(({ column, code }) => `${column}=${code}`).join();

/** What one variable can give to a product, and the name of that. */
interface Choice extends Part {
  name: string;
}

/** Every way to take one of each list. The first list varies fastest. */
export function combinations<T>(lists: readonly (readonly T[])[]): T[][] {
  return lists.reduce<T[][]>(
    (heads, list) => list.flatMap((item) => heads.map((head) => [...head, item])),
    [[]],
  );
}

/** Refuses an interaction that would have more columns than one text may. */
export function requireFewColumns(names: readonly string[], columns: number): void {
  if (columns <= MOST_LEVELS) return;
  throw tooLarge(
    `The interaction of ${names.map(quoted).join(' and ')} may have up to ${MOST_LEVELS} columns, but has ${columns}`,
  );
}

/** For each term, and each of its variables, how many of that variable's suffixes are left out. */
function baselinesOf({ variables, terms, hasConstant }: Layout): number[][] {
  const isCategorical = variables.map((variable) => variable.isCategorical);
  const hasEveryLevel = codingOf(terms as number[][], isCategorical, hasConstant);
  return terms.map((term, t) => term.map((v, k) => +(isCategorical[v] && !hasEveryLevel[t][k])));
}

/** How many columns each term has. It makes none of them, so it is safe for any layout. */
export function widthsOf(layout: Layout): number[] {
  const { variables, terms } = layout;
  return baselinesOf(layout).map((skipped, t) =>
    terms[t].reduce((width, v, k) => width * (variables[v].suffixes.length - skipped[k]), 1),
  );
}

/** Where each variable starts among a frame's columns. Categories take one column, of codes. */
export function firstColumnsOf(
  variables: readonly Pick<FittedVariable, 'isCategorical' | 'suffixes'>[],
): number[] {
  let next = 0;
  return variables.map(({ isCategorical, suffixes }) => {
    const first = next;
    next += isCategorical ? 1 : suffixes.length;
    return first;
  });
}

/** The columns after the intercept, with their names. A code is a place among the suffixes. */
export function columnsIn(layout: Layout): { products: Product[]; names: string[] } {
  const firsts = firstColumnsOf(layout.variables);
  const choices = layout.variables.map(({ name, isCategorical, suffixes }, v) => {
    const column = firsts[v];
    return suffixes.map((suffix, at): Choice =>
      isCategorical
        ? { name: name + suffix, column, code: at }
        : { name: name + suffix, column: column + at },
    );
  });
  const widths = widthsOf(layout);
  const all = baselinesOf(layout).flatMap((skipped, t) => {
    const term = layout.terms[t];
    if (widths[t] === 0) return [];
    requireFewColumns(
      term.map((v) => layout.variables[v].name),
      widths[t],
    );
    return combinations(term.map((v, k) => choices[v].slice(skipped[k])));
  });
  return {
    products: all.map((parts) => parts.map(({ column, code }) => ({ column, code }))),
    names: all.map((parts) => parts.map(({ name }) => name).join(':')),
  };
}

/** Writes one column of a model matrix, for a frame's columns, into `to` from `at` on. */
function writeProduct(columns: Float64Array[], product: Product, to: Float64Array, at: number) {
  const { column, code } = product[0];
  const [values, rows] = [columns[column], columns[column].length];
  if (code === undefined) to.set(values, at);
  else for (let i = 0; i < rows; i++) to[at + i] = +(values[i] === code);
  for (let k = 1; k < product.length; k++) {
    const [factors, wanted] = [columns[product[k].column], product[k].code];
    if (wanted === undefined) for (let i = 0; i < rows; i++) to[at + i] *= factors[i];
    else for (let i = 0; i < rows; i++) to[at + i] *= +(factors[i] === wanted);
  }
}

/** Writes the products into a column-major matrix of `height` rows, from row `top` down. */
export function writeProducts(
  columns: Float64Array[],
  products: Product[],
  to: Float64Array,
  top: number,
  height: number,
): void {
  products.forEach((product, j) => writeProduct(columns, product, to, top + j * height));
}

export const isPlain = (product: Product): boolean =>
  product.length === 1 && product[0].code === undefined;

/** The products as columns. A plain one is the frame's own array, and the others share `room`. */
export function viewProducts(
  columns: Float64Array[],
  products: Product[],
  room: Float64Array,
): Float64Array[] {
  let at = 0;
  return products.map((product) => {
    const first = columns[product[0].column];
    if (isPlain(product)) return first;
    writeProduct(columns, product, room, at);
    return room.subarray(at, (at += first.length));
  });
}

/** A block of rows has about this many numbers: enough to be worth a native call, and still in cache. */
export const BLOCK_ENTRIES = 2 ** 18;

export const blockHeight = (width: number): number =>
  Math.max(Math.floor(BLOCK_ENTRIES / (width + 1)), 1024);
