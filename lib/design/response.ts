// The left side of a formula: a number, two categories, or cbind(successes, failures).
import { invalid } from '../addon/errors';
import { quoted } from '../io/wording';
import { placeAmong } from '../table/levels';
import type { Batch } from '../table/types';
import type { Block } from './block';
import { deparse, type Expression, formulaError } from './expression';
import { openNumeric, openVariable, type Scope, type Variable } from './variables';

/** The two levels of a response: failure, and then success. */
export type Outcomes = [string, string];

export interface Response {
  values(batch: Batch): Pick<Block, 'y' | 'trials'>;
  /** For a response that may have levels: its variable, and the codes that its rows have had. */
  readonly categories?: { variable: Variable; seen: Set<number> };
  /** Called after the first read. It gives the levels of a response that has some. */
  settle(): Outcomes | undefined;
}

const TRUTHS: Outcomes = ['FALSE', 'TRUE'];

function counts(parts: Expression[], scope: Scope): Response {
  const readers = parts.map((part) => openNumeric(part, scope));
  function values(batch: Batch) {
    const [successes, failures] = readers.map((read, k) => {
      const column = read(batch);
      const row = column.findIndex((count) => count < 0);
      if (row < 0) return column;
      throw invalid(
        `A count must be 0 or more, but ${deparse(parts[k])} is ${column[row]} in ${batch.placeOf(row)}`,
      );
    });
    const trials = successes.map((count, i) => count + failures[i]);
    return { y: trials.map((all, i) => (all === 0 ? 0 : successes[i] / all)), trials };
  }
  return { values, settle: () => undefined };
}

/** Which of two levels is the success is known only after the first read, which so gets codes as y. */
class YesOrNo implements Response {
  readonly #seen = new Set<number>();

  constructor(
    private readonly name: string,
    private readonly variable: Variable,
    private outcomes?: Outcomes,
  ) {}

  get categories(): Response['categories'] {
    return { variable: this.variable, seen: this.#seen };
  }

  values(batch: Batch): { y: Float64Array } {
    const [y] = this.variable.values(batch);
    if (!this.variable.isCategorical) return { y };
    const { levels } = this.variable;
    const { outcomes } = this;
    const numbers = levels.map((level, code) =>
      outcomes ? (placeAmong(outcomes, level) ?? -1) : code,
    );
    const coded = new Float64Array(y.length).fill(NaN);
    for (let i = 0; i < y.length; i++) {
      if (Number.isNaN(y[i])) continue;
      coded[i] = numbers[y[i]];
      if (outcomes ? coded[i] >= 0 : this.#seen.add(y[i]).size <= 2) continue;
      const [first, second] = outcomes ?? [...this.#seen].map((code) => levels[code]);
      throw invalid(
        `The response ${quoted(this.name)} must have two levels, but has ${quoted(levels[y[i]])} in ${batch.placeOf(i)}, beside ${quoted(first)} and ${quoted(second)}`,
      );
    }
    return { y: coded };
  }

  settle(): Outcomes | undefined {
    const { variable } = this;
    if (!variable.isCategorical) return undefined;
    const codes = variable.order().filter((code) => this.#seen.has(code));
    const levels = codes.map((code) => variable.levels[code]);
    if (levels.length === 2) return (this.outcomes = levels as Outcomes);
    if (levels.length === 1 && TRUTHS.includes(levels[0])) return (this.outcomes = TRUTHS);
    // Shards can have more than two together, though none has by itself.
    const found =
      levels.length === 1
        ? `is ${quoted(levels[0])} in every row`
        : `has ${levels.slice(0, 8).map(quoted).join(', ')}`;
    throw invalid(`The response ${quoted(this.name)} must have two levels, but ${found}`);
  }
}

const isCounts = (left: Expression): left is Expression & { type: 'call' } =>
  left.type === 'call' && left.name === 'cbind';

export const nameOfResponse = (left: Expression): string =>
  left.type === 'name' ? left.name : deparse(left);

/** `outcomes` are those of an earlier fit. */
export function openResponse(
  left: Expression,
  scope: Scope,
  isBinomial: boolean,
  outcomes?: Outcomes,
): Response {
  if (isCounts(left)) {
    if (isBinomial) return counts(left.args, scope);
    throw formulaError(scope.text, left.at, "cbind needs the family 'binomial' or 'quasibinomial'");
  }
  if (!isBinomial) {
    const read = openNumeric(left, scope);
    return { values: (batch) => ({ y: read(batch) }), settle: () => undefined };
  }
  const variable = openVariable(left, scope);
  if (variable.suffixes.length === 1) return new YesOrNo(nameOfResponse(left), variable, outcomes);
  throw formulaError(scope.text, left.at, 'The response must be one column');
}
