// The arguments of a call in a formula, and those among them that are settings and not columns.
import { quoted } from '../io/wording';
import { applyFunction, applyOperator, isOperator } from './arithmetic';
import { type Call, excerptOf, type Expression, fold, formulaError, isCall } from './expression';
import { FUNCTIONS } from './functions';

/** Matches as R does: first by name, and then the rest by position. */
export function argumentsOf<Needed extends string, Optional extends string = never>(
  call: Call,
  text: string,
  needed: readonly Needed[],
  optional: readonly Optional[] = [],
): Record<Needed, Expression> & Partial<Record<Optional, Expression>> {
  const names: readonly string[] = [...needed, ...optional];
  const fail = ({ at }: Expression, problem: string) =>
    formulaError(text, at, `${call.name}(${names.join(', ')}) ${problem}`);
  const found: Record<string, Expression> = {};
  call.labels.forEach((label, i) => {
    if (label === undefined) return;
    if (!names.includes(label)) throw fail(call.args[i], `has no argument ${quoted(label)}`);
    if (label in found) throw fail(call.args[i], `is given ${label} twice`);
    found[label] = call.args[i];
  });
  for (const arg of call.args.filter((_, i) => call.labels[i] === undefined)) {
    const name = names.find((name) => !(name in found));
    if (name === undefined) throw fail(arg, 'is given too many arguments');
    found[name] = arg;
  }
  const lacking = needed.find((name) => !(name in found));
  if (lacking !== undefined) throw fail(call, `needs a value for ${lacking}`);
  return found as Record<Needed, Expression> & Partial<Record<Optional, Expression>>;
}

/** TRUE or FALSE, also as T or F. For anything else, undefined. */
export function truthOf(node: Expression): boolean | undefined {
  const word = node.type === 'number' ? node.word : node.type === 'name' ? node.name : undefined;
  return word === 'TRUE' || word === 'T'
    ? true
    : word === 'FALSE' || word === 'F'
      ? false
      : undefined;
}

/** A setting that is TRUE or FALSE, and by default FALSE. */
export function flagOf(node: Expression | undefined, text: string, name: string): boolean {
  if (!node) return false;
  const truth = truthOf(node);
  if (truth === undefined) throw formulaError(text, node.at, `${name} must be TRUE or FALSE`);
  return truth;
}

/** A number, or arithmetic on numbers such as `-1` or `log(10)`. */
export function numberOf(node: Expression, text: string, name: string): number {
  const [value] = fold<Float64Array>(node, (part, args) => {
    const result = Float64Array.of(part.type === 'number' ? part.value : NaN);
    if (part.type !== 'call') return result;
    if (isOperator(part.name) && args.length === 2)
      return applyOperator(part.name, args[0], args[1], result);
    if (args.length !== 1) return result;
    if (FUNCTIONS.has(part.name)) return applyFunction(part.name, args[0]);
    if (part.name === '-') return args[0].map((x) => -x);
    return part.name === '(' || part.name === '+' ? args[0] : result;
  });
  if (!Number.isFinite(value)) throw formulaError(text, node.at, `${name} must be a number`);
  return value;
}

/** A whole number from `least` to `most`. */
export function countOf(
  node: Expression,
  text: string,
  name: string,
  least: number,
  most: number,
): number {
  const count = numberOf(node, text, name);
  if (truthOf(node) === undefined && Number.isInteger(count) && count >= least && count <= most)
    return count;
  throw formulaError(
    text,
    node.at,
    `${name} must be a whole number from ${least} to ${most}, but is ${excerptOf(node)}`,
  );
}

const MOST_ITEMS = 2000;

/** The items of `c(…)`, of a range such as `1:3`, or one item alone. */
export function itemsOf(node: Expression, text: string, name: string): (number | string)[] {
  const items: (number | string)[] = [];
  const add = (item: number | string) => {
    if (items.push(item) > MOST_ITEMS)
      throw formulaError(text, node.at, `${name} may have up to ${MOST_ITEMS} values`);
  };
  const numberIn = (part: Expression) => numberOf(part, text, `Each value of ${name}`);
  for (const part of isCall(node, 'c') ? node.args : [node]) {
    if (isCall(part, ':')) {
      const [from, to] = part.args.map(numberIn);
      for (let i = 0; i <= Math.abs(to - from); i++) add(from < to ? from + i : from - i);
    } else {
      add(part.type === 'text' ? part.value : numberIn(part));
    }
  }
  return items;
}

/** `itemsOf`, where all must be numbers. They are given in ascending order. */
export function sortedNumbersOf(node: Expression, text: string, name: string): number[] {
  const items = itemsOf(node, text, name);
  if (items.every((item) => typeof item === 'number')) return items.sort((a, b) => a - b);
  throw formulaError(text, node.at, `${name} must be numbers, as in c(10, 20)`);
}
