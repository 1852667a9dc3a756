// From a formula as written to the variables, terms and columns of a model.
import type { Column } from '../table/types';
import { openNumeric } from './evaluate';
import { excerptOf, type Expression, formulaError, isCall, namesIn } from './expression';
import type { Syntax } from './parse';
import type { Scope } from './scope';
import { expandTerms } from './term-algebra';
import { openVariable } from './variables';

export interface Formula {
  text: string;
  response: Expression;
  /** Those that are in some term, in R's order. */
  variables: { name: string; expression: Expression }[];
  /** Each is a product of variables, by their indices. Both the terms and these are in R's order. */
  terms: number[][];
  /** What is inside each `offset(…)`. */
  offsets: Expression[];
  intercept: boolean;
}

/** `dot` lists the columns that `.` stands for. Those that the response uses are left out. */
export function expandFormula(syntax: Syntax, dot: readonly string[]): Formula {
  const { variables, terms, offsets, intercept } = expandTerms(syntax, dot);
  const used = [...new Set(terms.flat())].sort((a, b) => a - b);
  const indices = new Map(used.map((variable, index) => [variable, index]));
  return {
    text: syntax.text,
    response: syntax.left,
    variables: used.map((variable) => variables[variable]),
    terms: terms.map((term) => term.map((variable) => indices.get(variable) as number)),
    offsets,
    intercept,
  };
}

export function hasDot(syntax: Syntax): boolean {
  return namesIn(syntax.right).includes('.');
}

/** A column that a formula names. */
export interface ColumnUse {
  name: string;
  /** Its first place in the formula. */
  at: number;
  side: 'left' | 'right';
  /** It is read as categories, whatever it holds. */
  isFactor: boolean;
  /** No term uses it, as with `id` in `y ~ . - id`. */
  isRemoved: boolean;
}

/** A name that is not among these. It stands for the columns of `.` that the formula does not name. */
const otherThan = (names: string[]) =>
  '_'.repeat(1 + names.reduce((n, x) => Math.max(n, x.length), 0));

/** The columns to read. This also checks every call, so that a mistake shows before any data are read. */
export function columnsOf(syntax: Syntax): ColumnUse[] {
  // In `.^2 - a:b`, the column a is still in use, so the dot must stand for the named columns too.
  const names = namesIn(syntax.right).filter((name) => name !== '.');
  const { variables, written, terms, offsets } = expandTerms(syntax, [...names, otherThan(names)]);
  const kept = [...new Set(terms.flat())].map((variable) => variables[variable].expression);
  const inUse = new Set([...kept, ...offsets].flatMap(namesIn));

  const uses = new Map<string, ColumnUse>();
  const scopeOf = (side: ColumnUse['side']): Scope => ({
    text: syntax.text,
    learned: new Map(),
    column(name, isFactor, at) {
      if (name === '.') throw formulaError(syntax.text, at, '"." can only be a term of its own');
      const key = `${side} ${isFactor} ${name}`;
      const isRemoved = side === 'right' && !inUse.has(name);
      if (!uses.has(key)) uses.set(key, { name, at, side, isFactor, isRemoved });
      return { index: 0, column: { name } as Column };
    },
  });
  checkResponse(syntax.left, scopeOf('left'));
  const right = scopeOf('right');
  for (const expression of written) openVariable(expression, right);
  for (const offset of offsets) openNumeric(offset, right);
  return [...uses.values()];
}

function checkResponse(response: Expression, scope: Scope): void {
  const fail = (message: string) => formulaError(scope.text, response.at, message);
  if (isCall(response, 'cbind')) {
    if (response.args.length !== 2) throw fail('cbind takes two columns: successes and failures');
    for (const part of response.args) openNumeric(part, scope);
  } else if (openVariable(response, scope).suffixes.length > 1) {
    throw fail(`The response must be one column, but ${excerptOf(response)} has several`);
  }
}

/**
 * For each variable of each term: whether it gets an indicator for every level, and not only for
 * those after the first. The first level can be left out where the rest of the term is part of an
 * earlier term, as `a` is for `b` in `a + a:b`. For a term of one variable, that is the intercept.
 */
export function codingOf(
  terms: readonly (readonly number[])[],
  isCategorical: readonly boolean[],
  intercept: boolean,
): boolean[][] {
  const earlierTermsWith = isCategorical.map((): Set<number>[] => []);
  const isInEarlierTerm = (rest: number[]) =>
    rest.length === 0 ||
    rest
      .map((variable) => earlierTermsWith[variable])
      .reduce((a, b) => (b.length < a.length ? b : a))
      .some((term) => rest.every((variable) => term.has(variable)));

  // With no intercept, the first categorical variable takes its place.
  let hasConstant = intercept;
  return terms.map((term) => {
    const coding = term.map((variable) => {
      if (!isCategorical[variable]) return false;
      const isFull = !hasConstant || !isInEarlierTerm(term.filter((other) => other !== variable));
      hasConstant = true;
      return isFull;
    });
    const members = new Set(term);
    for (const variable of term) earlierTermsWith[variable].push(members);
    return coding;
  });
}
