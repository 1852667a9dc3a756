// A nonlinear formula's tree as a list, in which each instruction comes after its arguments.
import { quoted } from '../io/wording';
import { argumentsOf } from '../design/arguments';
import { isLogicalOperator, isOperator } from '../design/arithmetic';
import { type Call, type Expression, fold, formulaError } from '../design/expression';
import { FUNCTIONS } from '../design/functions';

export interface NonlinearFormula {
  /** The whole formula, for errors. */
  text: string;
  /** Its right side. */
  expression: Expression;
  parameters: readonly string[];
  columns: readonly string[];
}

export interface Instruction {
  /** An operator, a function, or 'constant', 'parameter', 'column' or 'negate'. */
  name: string;
  /** Their places in the list. */
  args: number[];
  constant: number;
  /** Which parameter, or which column. */
  index: number;
  readsColumn: boolean;
  /** Whether it depends on a parameter, and the root's derivative on it. */
  isActive: boolean;
}

/** The names of each function's arguments, if they are not just x. */
const ARGUMENTS = new Map([
  ['pmin', ['x', 'y']],
  ['pmax', ['x', 'y']],
  ['ifelse', ['test', 'yes', 'no']],
]);

const UNCHANGED = ['(', 'I', 'as.numeric', '+'];

export function instructionsOf(formula: NonlinearFormula): Instruction[] {
  const { text, parameters, columns } = formula;
  const list: Instruction[] = [];
  function add(name: string, args: number[], leaf: Partial<Instruction> = {}): number {
    const readsColumn = name === 'column' || args.some((at) => list[at].readsColumn);
    const isActive = name === 'parameter' || args.some((at) => list[at].isActive);
    return list.push({ name, args, constant: NaN, index: -1, readsColumn, isActive, ...leaf }) - 1;
  }

  function addCall(call: Call, given: number[]): number {
    const { name } = call;
    const ordered = (names: string[]) => {
      const found = argumentsOf(call, text, names) as Record<string, Expression>;
      return names.map((label) => given[call.args.indexOf(found[label])]);
    };
    const names = ARGUMENTS.get(name);
    if (names) return add(name, ordered(names));
    if (isOperator(name) && given.length === 2) return add(name, given);
    if (UNCHANGED.includes(name)) return ordered(['x'])[0];
    if (name === '-') return add('negate', given);
    if (name === '!') return add('==', [given[0], add('constant', [], { constant: 0 })]);
    if (name === 'log' && given.length === 2)
      return add(
        '/',
        ordered(['x', 'base']).map((at) => add('log', [at])),
      );
    if (FUNCTIONS.has(name)) return add(name, ordered(['x']));
    const known = [...FUNCTIONS.keys(), ...ARGUMENTS.keys()].join(', ');
    throw formulaError(
      text,
      call.at,
      `A nonlinear formula cannot use ${quoted(name)}. It has arithmetic, comparisons and these functions: ${known}`,
    );
  }

  fold<number>(formula.expression, (node, args) => {
    if (node.type === 'call') return addCall(node, args);
    if (node.type === 'number') return add('constant', [], { constant: node.value });
    if (node.type === 'text')
      throw formulaError(
        text,
        node.at,
        "A nonlinear formula cannot use text. For a column's name, use backticks",
      );
    if (parameters.includes(node.name))
      return add('parameter', [], { index: parameters.indexOf(node.name) });
    if (columns.includes(node.name))
      return add('column', [], { index: columns.indexOf(node.name) });
    throw formulaError(
      text,
      node.at,
      `${quoted(node.name)} is neither a column nor a name in start`,
    );
  });

  // A test has no derivative, so nothing under it needs one.
  for (const { name, args, isActive } of list.toReversed()) {
    const silenced =
      !isActive || isLogicalOperator(name) ? args : name === 'ifelse' ? [args[0]] : [];
    for (const at of silenced) list[at].isActive = false;
  }
  return list;
}

/** Whether the root is linear in all these parameters at once. */
function isLinearIn(list: Instruction[], parameters: readonly number[]): boolean {
  // 0 is constant in them, 1 is linear, and more is anything else.
  const degrees: number[] = [];
  for (const { name, args, index } of list) {
    const [a, b, c] = args.map((at) => degrees[at]);
    if (name === 'parameter') degrees.push(+parameters.includes(index));
    else if (name === '+' || name === '-') degrees.push(Math.max(a, b));
    else if (name === '*') degrees.push(a + b);
    else if (name === 'negate' || (name === '/' && b === 0)) degrees.push(a);
    else if (name === 'ifelse' && a === 0) degrees.push(Math.max(b, c));
    else degrees.push(a || b || c ? 2 : 0);
  }
  return degrees[degrees.length - 1] <= 1;
}

/** Takes each of `among` in turn, unless the formula would then not be linear in those taken. */
export function linearParametersOf(list: Instruction[], among: readonly number[]): number[] {
  const linear: number[] = [];
  for (const j of among) if (isLinearIn(list, [...linear, j])) linear.push(j);
  return linear;
}
