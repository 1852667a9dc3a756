// Turns the expression inside a term into a function of a batch.
import { quoted } from '../io/wording';
import type { Batch, Column } from '../table/types';
import { argumentsOf, itemsOf, sortedNumbersOf, truthOf } from './arguments';
import { applyFunction, applyOperator, choose, isLogicalOperator, isOperator } from './arithmetic';
import {
  type ColumnAt,
  equality,
  isAmong,
  membership,
  numberBeside,
  numbersOf,
} from './column-values';
import { type Call, chainOf, type Expression, formulaError, isCall } from './expression';
import { FUNCTIONS } from './functions';
import { scaleOf } from './poly';
import type { Reader, Scope } from './scope';
import { openTransform } from './transforms';

/** Calls that make a whole term, and cannot be computed with. */
const WHOLE_TERMS = ['factor', 'as.factor', 'relevel', 'poly', 'ns', 'offset'];
const KNOWN = [
  ...FUNCTIONS.keys(),
  'pmin',
  'pmax',
  'ifelse',
  'as.numeric',
  'I',
  'scale',
  ...WHOLE_TERMS,
];

/** One operator of a chain, with its right side. */
type Step = (left: Float64Array, batch: Batch, mayOverwrite: boolean) => Float64Array;

/** Each one takes a read of the data. */
const MOST_NESTED_SCALES = 4;

const ZERO = Float64Array.of(0);
const MINUS_ONE = Float64Array.of(-1);

/** What is inside any parentheses and `I(…)`. */
export function unwrapped(expression: Expression, text: string): Expression {
  let inner = expression;
  while (isCall(inner, '(') || isCall(inner, 'I')) inner = argumentsOf(inner, text, ['x']).x;
  return inner;
}

/** Whether its values are TRUE and FALSE. */
export function isLogical(expression: Expression, text: string): boolean {
  const node = unwrapped(expression, text);
  if (node.type !== 'call') return node.type === 'number' && truthOf(node) !== undefined;
  if (node.name !== 'ifelse')
    return isLogicalOperator(node.name) || ['!', '%in%'].includes(node.name);
  const { yes, no } = argumentsOf(node, text, ['test', 'yes', 'no']);
  return isLogical(yes, text) && isLogical(no, text);
}

/**
 * A reader may give one number for all rows, or the batch's own array. It does not look for values
 * that are not finite, since they may do no harm, as in `ifelse(x > 0, log(x), 0)`.
 */
export class Compiler {
  /** The columns that the compiled expressions read, by their places in a batch. */
  readonly inputs = new Map<number, Column>();
  readonly #text: string;
  #scaleDepth = 0;

  constructor(private readonly scope: Scope) {
    this.#text = scope.text;
  }

  compile(expression: Expression): Reader {
    const node = unwrapped(expression, this.#text);
    if (node.type === 'text') {
      throw this.#error(
        node,
        'Text can only be compared with a column, as in I(g == "a"). For a column\'s name, use backticks',
      );
    }
    if (node.type === 'name') return numbersOf(this.#column(node) as ColumnAt);
    if (node.type === 'number') {
      const constant = Float64Array.of(node.value);
      return () => constant;
    }
    const { first, links } = chainOf(node);
    return links.length > 0 ? this.#chain(first, links) : this.#call(node);
  }

  #column(expression: Expression): ColumnAt | undefined {
    const node = unwrapped(expression, this.#text);
    if (node.type !== 'name') return undefined;
    const { index, column } = this.scope.column(node.name, false, node.at);
    this.inputs.set(index, column);
    return { text: this.#text, at: node.at, column, read: (batch) => batch.columns[index] };
  }

  /** `a + b - c` and the like, in a loop. All steps after the first write into one array. */
  #chain(first: Expression, links: Call[]): Reader {
    const comparison = this.#comparisonOfColumn(links[0]);
    const start = comparison ?? this.compile(first);
    const steps = links.slice(comparison ? 1 : 0).map((link) => this.#step(link));
    return (batch) => {
      let values = start(batch);
      steps.forEach((step, i) => (values = step(values, batch, i > 0)));
      return values;
    };
  }

  #step(link: Call): Step {
    if (link.name === '%in%') {
      const items = sortedNumbersOf(link.args[1], this.#text, 'the list after %in%');
      return (left) => isAmong(left, items);
    }
    if (!isOperator(link.name))
      throw this.#error(
        link,
        `"${link.name}" has no meaning inside a term. For a product, write *`,
      );
    const right = this.compile(link.args[1]);
    return (left, batch, mayOverwrite) =>
      applyOperator(
        link.name,
        left,
        right(batch),
        mayOverwrite && left.length > 1 ? left : undefined,
      );
  }

  /** The comparisons in which a column may hold text, or stand beside text. */
  #comparisonOfColumn({ name, args }: Call): Reader | undefined {
    if (name === '%in%') {
      const column = this.#column(args[0]);
      return column && membership(column, itemsOf(args[1], this.#text, 'the list after %in%'));
    }
    if (!['==', '!=', '<', '<=', '>', '>='].includes(name)) return undefined;
    const sides = args.map((arg) => unwrapped(arg, this.#text));
    const columns = sides.map((side) => this.#column(side));
    const column = columns[0] ?? columns[1];
    const other = sides[columns[0] ? 1 : 0];
    if (!column || other.type === 'call') return undefined;

    if (name === '==' || name === '!=') {
      const equal =
        other.type === 'name'
          ? equality(column, columns[1] as ColumnAt)
          : membership(column, [other.value]);
      return name === '==' ? equal : (batch) => applyOperator('==', equal(batch), ZERO);
    }
    if (other.type !== 'text') return undefined;
    const numbers = numbersOf(column);
    return (batch) => {
      const [a, b] = [numbers(batch), Float64Array.of(numberBeside(column, other.value))];
      return columns[0] ? applyOperator(name, a, b) : applyOperator(name, b, a);
    };
  }

  #call(call: Call): Reader {
    const { name } = call;
    const text = this.#text;
    const only = () => this.compile(argumentsOf(call, text, ['x']).x);
    if (name === '+' || name === 'as.numeric') return only();
    if (name === '-' || name === '!') {
      const x = only();
      return name === '-'
        ? (batch) => applyOperator('*', x(batch), MINUS_ONE)
        : (batch) => applyOperator('==', x(batch), ZERO);
    }
    if (name === 'log') return this.#logarithm(call);
    if (FUNCTIONS.has(name)) {
      const x = only();
      return (batch) => applyFunction(name, x(batch));
    }
    if (name === 'pmin' || name === 'pmax') {
      const { x, y } = argumentsOf(call, text, ['x', 'y']);
      const [a, b] = [this.compile(x), this.compile(y)];
      return (batch) => applyOperator(name, a(batch), b(batch));
    }
    if (name === 'ifelse') {
      const { test, yes, no } = argumentsOf(call, text, ['test', 'yes', 'no']);
      const [a, b, c] = [test, yes, no].map((arg) => this.compile(arg));
      return (batch) => choose(a(batch), b(batch), c(batch));
    }
    if (name === 'scale') return this.#scale(call);
    throw this.#unknown(call);
  }

  #scale(call: Call): Reader {
    if (++this.#scaleDepth > MOST_NESTED_SCALES)
      throw this.#error(call, `scale may be nested up to ${MOST_NESTED_SCALES} deep`);
    const transform = scaleOf(call, this.#text);
    const [x, apply] = [this.compile(transform.x), openTransform(transform, this.scope)];
    this.#scaleDepth--;
    return (batch) => apply(x(batch))[0];
  }

  #logarithm(call: Call): Reader {
    const { x, base } = argumentsOf(call, this.#text, ['x'], ['base']);
    const values = this.compile(x);
    // These two are exact at the powers of their base, which a quotient of logarithms is not.
    const own = !base
      ? 'log'
      : base.type === 'number' && [2, 10].includes(base.value) && `log${base.value}`;
    if (own) return (batch) => applyFunction(own, values(batch));
    const bases = this.compile(base as Expression);
    return (batch) =>
      applyOperator('/', applyFunction('log', values(batch)), applyFunction('log', bases(batch)));
  }

  #unknown(call: Call): Error {
    const { name } = call;
    if (name === 'cbind') return this.#error(call, 'cbind(…) can only be the whole left side');
    if (WHOLE_TERMS.includes(name))
      return this.#error(call, `${name}(…) makes a term, and cannot be used as a number`);
    return this.#error(
      call,
      `${quoted(name)} is no function that a formula knows. It knows ${KNOWN.join(', ')}`,
    );
  }

  #error({ at }: Expression, message: string): Error {
    return formulaError(this.#text, at, message);
  }
}
