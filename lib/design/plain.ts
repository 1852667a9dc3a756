// The formula that the options `y`, `x` and `interactions` stand for. Its variables are named as
// their columns are, with no backticks.
import { invalid } from '../addon/errors';
import type { TableInfo } from '../table/types';
import type { Expression } from './expression';
import type { Formula } from './formula';

/** Two names, or from the command line `A:B`, where either name may have colons of its own. */
export type Interaction = readonly string[] | string;

/** Two predictors, by their places. The first comes first in `x`. */
export type Pair = [number, number];

function findPair(table: TableInfo, given: Interaction): Pair {
  const readings =
    typeof given === 'string'
      ? [...given.matchAll(/:/g)].map(({ index }) => [
          given.slice(0, index),
          given.slice(index + 1),
        ])
      : [given];
  const placeOf = (name: string) => {
    const own = table.resolve(name);
    return table.predictors.findIndex((column) => column.name === own);
  };
  const pairs = readings.map((names) => names.map(placeOf)).filter((pair) => !pair.includes(-1));
  const shown = `The interaction ${[given]
    .flat()
    .map((name) => `"${name}"`)
    .join(' by ')}`;
  if (pairs.length > 1)
    throw invalid(`${shown} can be read in two ways. Rename one of its columns`);
  if (pairs.length === 0) {
    const known = table.predictors.slice(0, 40).map(({ name }) => `"${name}"`);
    throw invalid(
      `${shown} must name two of the predictors, which are ${known.join(', ') || 'none'}`,
    );
  }
  const [a, b] = pairs[0];
  if (a === b)
    throw invalid(`${shown} must name two different columns. For a square, add a column`);
  return a < b ? [a, b] : [b, a];
}

/** Each pair once. */
export function findPairs(table: TableInfo, interactions: readonly Interaction[]): Pair[] {
  const pairs = interactions.map((given) => findPair(table, given));
  return [...new Map(pairs.map((pair) => [pair.join(), pair])).values()];
}

/** It has no text, and a variable's `at` is its place in `x`. */
export function plainFormula(
  y: string,
  x: readonly string[],
  interactions: readonly Pair[],
  intercept: boolean,
): Formula {
  const column = (name: string, at = 0): Expression => ({ type: 'name', name, at });
  return {
    text: '',
    response: column(y),
    variables: x.map((name, j) => ({ name, expression: column(name, j) })),
    terms: [...x.map((_, j) => [j]), ...interactions],
    offsets: [],
    intercept,
  };
}
