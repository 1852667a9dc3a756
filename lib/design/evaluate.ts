// The values of an expression, checked: each is finite, or is missing because an input is.
import { quoted } from '../io/wording';
import type { Batch } from '../table/types';
import { Compiler, unwrapped } from './compile';
import { chainOf, excerptOf, type Expression, formulaError } from './expression';
import type { Reader, Scope } from './scope';

/** A comparison gives 0 and 1. A column of numbers gives the batch's own array. */
export function openNumeric(expression: Expression, scope: Scope): Reader {
  const compiler = new Compiler(scope);
  const read = compiler.compile(expression);
  if (unwrapped(expression, scope.text).type === 'name') return read;
  return (batch) => {
    let values = read(batch);
    if (values.length === 1) values = new Float64Array(batch.rows).fill(values[0]);
    const inputs = [...compiler.inputs.keys()].map((index) => batch.columns[index]);
    for (const input of inputs) if (input !== values) copyGaps(input, values);
    const row = firstNotFinite(values, inputs);
    if (row < 0) return values;
    throw notFinite(expression, values[row], scope, rowOf(batch, row));
  };
}

/** Some operators give an answer for a missing value, such as x^0. Its row still counts as missing. */
function copyGaps(from: Float64Array, to: Float64Array): void {
  for (let row = 0; row < to.length; row++) if (from[row] !== from[row]) to[row] = NaN;
}

/** The first row whose value is not finite though none of its inputs is missing, or -1. */
export function firstNotFinite(values: Float64Array, inputs: readonly Float64Array[]): number {
  rows: for (let row = 0; row < values.length; row++) {
    if (Number.isFinite(values[row])) continue;
    for (const input of inputs) if (Number.isNaN(input[row])) continue rows;
    return row;
  }
  return -1;
}

function rowOf(batch: Batch, row: number): Batch {
  const columns = batch.columns.map((column) => column.subarray(row, row + 1));
  return { ...batch, rows: 1, columns, placeOf: () => batch.placeOf(row) };
}

/** The parts of an expression that are computed, and are not its columns or settings. */
function computedPartsOf(node: Expression, text: string): Expression[] {
  if (node.type !== 'call' || node.name === 'ifelse') return [];
  const { first, links } = chainOf(node);
  const operands = links.filter(({ name }) => name !== '%in%').map(({ args }) => args[1]);
  const parts = links.length > 0 ? [first, ...operands] : node.args;
  return parts.filter((part) => unwrapped(part, text).type === 'call');
}

const SHOWN_INPUTS = 3;
/** Each step inward evaluates its part again, so a huge formula must not be followed to its end. */
const MOST_STEPS_INWARD = 8;

/** The error for a batch of one row. It names the innermost part that is not finite, and its inputs. */
function notFinite(node: Expression, value: number, scope: Scope, row: Batch, steps = 0): Error {
  for (const part of steps < MOST_STEPS_INWARD ? computedPartsOf(node, scope.text) : []) {
    const [inner] = new Compiler(scope).compile(part)(row);
    if (!Number.isFinite(inner)) return notFinite(part, inner, scope, row, steps + 1);
  }
  const compiler = new Compiler(scope);
  compiler.compile(node);
  const inputs = [...compiler.inputs]
    .filter(([, column]) => column.kind !== 'text')
    .slice(0, SHOWN_INPUTS)
    .map(([index, column]) => `${quoted(column.name)} is ${row.columns[index][0]}`);
  const where = inputs.length > 0 ? `, where ${inputs.join(' and ')}` : '';
  return formulaError(
    scope.text,
    node.at,
    `${excerptOf(node)} must be finite, but is ${value} in ${row.placeOf(0)}${where}`,
  );
}
