// A nonlinear formula's values and exact derivatives, a column at a time. The values go from the leaves
// of its tree to the root, and the chain rule then goes back (reverse-mode differentiation), so all the
// derivatives together cost about as much as the values.
import { applyFunction, applyOperator, choose, maskOf } from '../design/arithmetic';
import { FUNCTIONS } from '../design/functions';
import { addScaled, columnNorm, multiply, scaleAndShift, writeExponential } from './columns';
import { type Instruction, instructionsOf, type NonlinearFormula } from './instructions';
import type { Box } from './problem';
import { EPS, type Vector } from './vectors';

const ZERO = Float64Array.of(0);
const ONE = Float64Array.of(1);

/** The columns of all the nodes have about this many numbers, which is enough to be worth native calls, and still in cache. */
const ENTRIES = 2 ** 17;

/** An instruction, with its results for the current rows. */
interface Node extends Instruction {
  /** One number, if it reads no column. */
  values: Float64Array;
  /** The root's derivative by this node is factor·adjoint. Constants go into the factor, to save a loop. */
  adjoint: Float64Array;
  factor: number;
  /** Room for the adjoint, which may also be its parent's. */
  spare: Float64Array;
}

export class Tape {
  /** The most rows to take at once. */
  readonly height: number;
  readonly #nodes: Node[];
  #memory = new Float64Array(0);
  #rows = 0;

  constructor(formula: NonlinearFormula) {
    this.#nodes = instructionsOf(formula).map((instruction) => ({
      ...instruction,
      values: Float64Array.of(instruction.constant),
      adjoint: ONE,
      factor: 1,
      spare: ONE,
    }));
    this.height = Math.max(Math.floor(ENTRIES / this.#nodes.length), 64);
  }

  /** The values at some rows of `x`. The next call overwrites them. */
  evaluate(
    x: readonly Float64Array[],
    top: number,
    rows: number,
    point: ArrayLike<number>,
  ): Float64Array {
    if (rows !== this.#rows) this.#resize(rows);
    const nodes = this.#nodes;
    for (const node of nodes) {
      const { name, values, args } = node;
      if (name === 'parameter') values[0] = point[node.index];
      else if (name === 'column') node.values = x[node.index].subarray(top, top + rows);
      else if (name === 'negate') scaleAndShift(nodes[args[0]].values, -1, 0, values);
      else if (name === 'exp') writeExponential(nodes[args[0]].values, values);
      else if (args.length === 1) applyFunction(name, nodes[args[0]].values, values);
      else if (args.length === 2) combine(name, nodes[args[0]], nodes[args[1]], values);
      else if (name === 'ifelse')
        choose(nodes[args[0]].values, nodes[args[1]].values, nodes[args[2]].values, values);
    }
    const root = nodes[nodes.length - 1];
    return root.readsColumn ? root.values : root.spare.fill(root.values[0]);
  }

  /** Writes the derivatives at the rows that were last evaluated, for each parameter that has a column. */
  differentiate(gradient: readonly (Float64Array | undefined)[]): void {
    const nodes = this.#nodes;
    const unwritten = gradient.slice();
    for (let at = nodes.length - 1; at >= 0; at--) {
      const node = nodes[at];
      if (!node.isActive) continue;
      for (let k = 0; k < node.args.length; k++)
        if (nodes[node.args[k]].isActive) this.#passDown(node, k);
      const { name, index, adjoint, factor } = node;
      const column = name === 'parameter' && gradient[index];
      if (!column) continue;
      const isConstant = adjoint.length < column.length;
      if (!unwritten[index]) {
        if (isConstant) scaleAndShift(column, 1, factor * adjoint[0], column);
        else addScaled(adjoint, factor, column);
      } else if (isConstant) column.fill(factor * adjoint[0]);
      else scaleAndShift(adjoint, factor, 0, column);
      unwritten[index] = undefined;
    }
    for (const column of unwritten) column?.fill(0);
  }

  /**
   * The chain rule can give 0·∞ where the derivative is finite, as for (x / c)^h at x = 0, and a root is
   * infinitely steep at 0. This replaces each such entry by a difference, taken within the bounds.
   */
  mend(
    column: Float64Array,
    j: number,
    x: readonly Float64Array[],
    top: number,
    point: Vector,
    box: Box,
  ): void {
    const rows = column.length;
    const base = this.evaluate(x, top, rows, point).slice();
    const step = Math.sqrt(EPS) * (Math.abs(point[j]) || 1);
    for (const value of [box.clamp(j, point[j] + step), box.clamp(j, point[j] - step)]) {
      if (Number.isFinite(columnNorm(column))) return;
      const moved = this.evaluate(x, top, rows, point.with(j, value));
      for (let i = 0; i < rows; i++)
        if (!Number.isFinite(column[i])) column[i] = (moved[i] - base[i]) / (value - point[j]);
    }
  }

  #resize(rows: number): void {
    this.#rows = rows;
    const length = 2 * rows * this.#nodes.length;
    if (this.#memory.length < length) this.#memory = new Float64Array(length);
    this.#nodes.forEach((node, at) => {
      const part = (k: number) =>
        this.#memory.subarray((2 * at + k) * rows, (2 * at + k + 1) * rows);
      if (node.readsColumn) node.values = part(0);
      node.spare = part(1);
    });
  }

  /** Gives argument k of a node its adjoint. */
  #passDown(node: Node, k: number): void {
    const { name, adjoint, values } = node;
    const child = this.#nodes[node.args[k]];
    const [a, b] = node.args.map((at) => this.#nodes[at].values);
    const out = child.spare;
    const isNegated = name === 'negate' || (k === 1 && ['-', '/', '%%'].includes(name));
    child.factor = isNegated ? -node.factor : node.factor;
    child.adjoint = adjoint;
    if (name === '+' || name === '-' || name === 'negate' || (name === '%%' && k === 0)) return;
    if (name === 'ifelse') {
      child.adjoint = choose(a, k === 1 ? adjoint : ZERO, k === 2 ? adjoint : ZERO, out);
      return;
    }
    const partial =
      name === '*'
        ? [b, a][k]
        : name === 'exp'
          ? values
          : partialOf(name, k, a, b, values, node.readsColumn ? out : out.subarray(0, 1));
    if (partial.length === 1) child.factor *= partial[0];
    else child.adjoint = adjoint === ONE ? partial : multiply(adjoint, partial, out);
  }
}

/** Writes `a` name `b`. The commonest cases have faster loops than `applyOperator` has for all. */
function combine(name: string, a: Node, b: Node, out: Float64Array): void {
  if (a.readsColumn !== b.readsColumn) {
    const column = (a.readsColumn ? a : b).values;
    const constant = (a.readsColumn ? b : a).values[0];
    if (name === '*') return scaleAndShift(column, constant, 0, out);
    if (name === '+') return scaleAndShift(column, 1, constant, out);
    if (name === '-')
      return a.readsColumn
        ? scaleAndShift(column, 1, -constant, out)
        : scaleAndShift(column, -1, constant, out);
  } else if (name === '*') return void multiply(a.values, b.values, out);
  applyOperator(name, a.values, b.values, out);
}

/** Writes the derivative of y = name(a, b) by its argument k. */
function partialOf(
  name: string,
  k: number,
  a: Float64Array,
  b: Float64Array | undefined,
  y: Float64Array,
  out: Float64Array,
): Float64Array {
  const [n, p, q, r] = [out.length, maskOf(a), b ? maskOf(b) : 0, maskOf(y)];
  const elementary = FUNCTIONS.get(name);
  if (elementary) {
    for (let i = 0; i < n; i++) out[i] = elementary.derivative(a[i & p], y[i & r]);
    return out;
  }
  if (!b) return out.fill(0);
  if (name === '/')
    return k === 0 && q === 0
      ? Float64Array.of(1 / b[0])
      : applyOperator('/', k === 0 ? ONE : y, b, out);
  if (name === '%%') return applyOperator('%/%', a, b, out);
  if (name === 'pmin' || name === 'pmax') return applyOperator(k === 0 ? '==' : '!=', y, a, out);
  if (name !== '^') return out.fill(0);
  if (k === 1)
    for (let i = 0; i < n; i++) out[i] = y[i & r] === 0 ? 0 : y[i & r] * Math.log(a[i & p]);
  else if (q === 0 && b[0] === 2) applyOperator('+', a, a, out);
  else for (let i = 0; i < n; i++) out[i] = b[i & q] * a[i & p] ** (b[i & q] - 1);
  return out;
}
