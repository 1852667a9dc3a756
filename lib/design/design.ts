// A design is all that a fit found out about its columns: enough to make the same model matrix from
// other rows. A model keeps it, and saves it.
import type { Column, KnownColumn, Reading } from '../table/types';
import type { Learned } from './frame';
import type { Input, Plan } from './plan';
import type { Outcomes } from './response';
import { columnsIn, INTERCEPT, type Layout, type Product, widthsOf } from './terms';
import type { Variable } from './variables';

export interface KnownInput extends Input {
  column: KnownColumn;
}

export interface Findings extends Plan {
  inputs: KnownInput[];
  learned: Learned;
  layout: Layout;
  isBinomial: boolean;
  outcomes?: Outcomes;
  reading?: Reading;
}

export interface Design extends Findings {
  /** Whether the first column is of ones. It is not, if effects are absorbed. */
  intercept: boolean;
  /** The columns after the intercept. */
  products: Product[];
  /** Of all the columns. */
  names: string[];
}

export const namesFor = ({ inputs }: Pick<Plan, 'inputs'>, role: Input['role']): string[] =>
  inputs.filter((input) => input.role === role).map(({ name }) => name);

export function designOf(findings: Findings): Design {
  const intercept = findings.layout.hasConstant && namesFor(findings, 'absorb').length === 0;
  const { products, names } = columnsIn(findings.layout);
  return { ...findings, intercept, products, names: intercept ? [INTERCEPT, ...names] : names };
}

/** Each term's name, and the places of its columns in the model matrix. */
export function spansOf({ layout, intercept }: Design): { term: string; places: number[] }[] {
  let next = +intercept;
  return widthsOf(layout).map((width, t) => ({
    term: layout.terms[t].map((v) => layout.variables[v].name).join(':'),
    places: Array.from({ length: width }, () => next++),
  }));
}

/**
 * The columns as new data must have them. Text that a variable takes as its categories may have only
 * the fitted levels. Other text, as in I(city == "Oslo"), may have any.
 */
export function knownInputs(
  { inputs, written }: Plan,
  columns: readonly Column[],
  variables: readonly Variable[],
  layout: Layout,
): KnownInput[] {
  const fitted = new Map(variables.map(({ levels }, v) => [levels, layout.variables[v]]));
  const known = inputs.map((input, j): KnownInput => {
    const { name, kind = 'number', levels } = columns[j];
    const variable = input.role === 'right' ? fitted.get(levels) : undefined;
    const isBoolean = levels.length > 0 && levels.every((level) => /^(TRUE|FALSE)$/.test(level));
    const allowed = variable?.isCategorical
      ? variable.suffixes
      : isBoolean && input.role === 'right'
        ? ['FALSE', 'TRUE']
        : undefined;
    return {
      ...input,
      column: kind === 'text' && allowed ? { name, kind, levels: allowed } : { name, kind },
    };
  });
  if (!written) return known;
  // A column that `.` stands for may be named as well.
  const keyOf = ({ role, isFactor, name }: Input) => `${role} ${+isFactor} ${name}`;
  return [...new Map(known.map((input) => [keyOf(input), input])).values()];
}
