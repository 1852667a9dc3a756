// The options of `lstsq` that hold x back: a ridge, constraints, inequalities and bounds.
import { invalid, mismatch, unexpected } from '../addon/errors';
import { allocate, isComplex } from '../matrix/dtype';
import { readMatrixInput, readRealVector, readWithRows, requireReal } from '../matrix/input';
import { ANYTHING, BOOLEAN, readOptions, type Rules, TOLERANCE } from '../matrix/options';
import { ABSENT, Strided } from '../matrix/strided';
import type { MatrixInput, Operand } from '../matrix/types';

/** The options of `lstsq` that hold x back. They all combine. */
export interface Restrictions {
  /** Adds Σ ridgeⱼ·|xⱼ|² to what is minimized: one number, or one for each column of A. */
  ridge?: number | Operand;
  /** Subject to C·x = d. One vector d serves every column of B. */
  constraints?: { C: MatrixInput; d: Operand };
  /** Subject to G·x ≥ h. One vector h serves every column of B. */
  inequalities?: { G: MatrixInput; h: Operand };
  /** Subject to lower ≤ x ≤ upper. Each is one number, or one for each column of A. */
  bounds?: { lower?: number | Operand; upper?: number | Operand };
  /** Subject to x ≥ 0. */
  nonNegative?: boolean;
}

export const RESTRICTIONS: Rules<Restrictions> = {
  ridge: {
    expected: `${TOLERANCE.expected}, or a vector of them`,
    accepts: (x) => TOLERANCE.accepts(x) || (typeof x === 'object' && x !== null),
  },
  constraints: ANYTHING,
  inequalities: ANYTHING,
  bounds: ANYTHING,
  nonNegative: BOOLEAN,
};

const columnOf = (values: Float64Array): Strided =>
  new Strided(values, 'float64', values.length, 1);

/** The two fields of an option such as `{ C, d }`. */
function readPair(given: unknown, option: string, first: string, second: string): unknown[] {
  if (typeof given !== 'object' || given === null || Symbol.iterator in given) {
    throw unexpected(`The option ${option}`, `{ ${first}, ${second} }`, given);
  }
  const rules = { [first]: ANYTHING, [second]: ANYTHING };
  const fields = readOptions(given as Record<string, unknown>, rules);
  return [fields[first], fields[second]];
}

/** A matrix and its right-hand sides, with a column of those for each column of B. */
function readSystem(
  given: unknown,
  [option, leftName, rightName]: [string, string, string],
  unknowns: number,
  count: number,
): [Strided, Strided] {
  if (given === undefined) return [ABSENT, ABSENT];
  const fields = readPair(given, option, leftName, rightName);
  const left = readMatrixInput(fields[0], leftName);
  if (left.rows > 0 && left.cols !== unknowns) {
    throw mismatch(`${leftName} must have ${unknowns} columns, but is ${left.size}`);
  }
  const right = readWithRows(fields[1], rightName, left.rows);
  if (right.cols === count) return [left, right];
  if (right.cols !== 1) {
    throw mismatch(`${rightName} must have 1 or ${count} columns, but is ${right.size}`);
  }
  const { data, dtype, rows, rowStride, offset } = right;
  return [left, new Strided(data, dtype, rows, count, rowStride, 0, offset)];
}

/** A copy of a vector with an entry for each unknown, or one number repeated. */
function readPerUnknown(given: unknown, name: string, unknowns: number): Float64Array {
  const values = allocate(unknowns, 1, 'float64') as Float64Array;
  if (typeof given === 'number') return values.fill(given);
  if (typeof given !== 'object' || given === null) {
    throw unexpected(name, 'a number or a vector', given);
  }
  const vector = readRealVector(given, name, unknowns);
  return values.map((_, j) => vector.data[vector.index(j, 0)]);
}

function readRidge(given: unknown, unknowns: number): Strided {
  if (!given) return ABSENT;
  const ridge = readPerUnknown(given, 'ridge', unknowns);
  const bad = ridge.findIndex((entry) => !TOLERANCE.accepts(entry));
  if (bad >= 0) throw unexpected(`ridge[${bad}]`, TOLERANCE.expected, ridge[bad]);
  return ridge.some((entry) => entry > 0) ? columnOf(ridge) : ABSENT;
}

function checkBounds(lower: number, upper: number, j: number): void {
  if (Number.isNaN(lower) || Number.isNaN(upper)) {
    throw invalid(`A bound of x[${j}] is NaN. For no bound, give -Infinity or Infinity`);
  }
  if (lower > upper || lower === Infinity || upper === -Infinity) {
    throw invalid(
      `No x is within the bounds: x[${j}] must be at least ${lower} and at most ${upper}`,
    );
  }
}

/** Bounds that are all infinite count as none. */
function readBounds({ bounds, nonNegative }: Restrictions, unknowns: number): [Strided, Strided] {
  if (bounds === undefined && !nonNegative) return [ABSENT, ABSENT];
  const [givenLower = -Infinity, givenUpper = Infinity] =
    bounds === undefined ? [] : readPair(bounds, 'bounds', 'lower', 'upper');
  const lower = readPerUnknown(givenLower, 'bounds.lower', unknowns);
  const upper = readPerUnknown(givenUpper, 'bounds.upper', unknowns);
  for (let j = 0; j < unknowns; j++) {
    if (nonNegative) lower[j] = Math.max(lower[j], 0);
    checkBounds(lower[j], upper[j], j);
  }
  const hasBound = lower.some(Number.isFinite) || upper.some(Number.isFinite);
  return hasBound ? [columnOf(lower), columnOf(upper)] : [ABSENT, ABSENT];
}

/** Checks the options against A and B. What is not asked for is `ABSENT`. */
export function readRestrictions(
  options: Restrictions,
  a: Strided,
  b: Strided,
): Record<'ridge' | 'C' | 'd' | 'G' | 'h' | 'lower' | 'upper', Strided> {
  const { constraints, inequalities, bounds, nonNegative } = options;
  if ((inequalities || bounds || nonNegative) && (isComplex(a.dtype) || isComplex(b.dtype))) {
    throw invalid('A and B must be real to have bounds, inequalities or nonNegative');
  }
  const [C, d] = readSystem(constraints, ['constraints', 'C', 'd'], a.cols, b.cols);
  const [G, h] = readSystem(inequalities, ['inequalities', 'G', 'h'], a.cols, b.cols);
  const [lower, upper] = readBounds(options, a.cols);
  const ridge = readRidge(options.ridge, a.cols);
  return { ridge, C, d, G: requireReal(G, 'G'), h: requireReal(h, 'h'), lower, upper };
}
