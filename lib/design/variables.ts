// A variable is what a term multiplies: a column, an expression, categories or a basis.
import { quoted } from '../io/wording';
import { MOST_LEVELS } from '../table/levels';
import type { Batch } from '../table/types';
import { argumentsOf, countOf, itemsOf } from './arguments';
import { isLevel, levelMapper } from './column-values';
import { isLogical, unwrapped } from './compile';
import { firstNotFinite, openNumeric } from './evaluate';
import {
  type Call,
  excerptOf,
  type Expression,
  formatNumber,
  formulaError,
  isCall,
  type NameNode,
  namesIn,
} from './expression';
import type { Reader, Scope, Transform } from './scope';
import { openTransform, transformOf } from './transforms';

export type { Scope } from './scope';
export { openNumeric } from './evaluate';

export interface Variable {
  /** What the name of each of its columns ends in: '' for one column, or '1' and '2' for `poly(x, 2)`. */
  readonly suffixes: readonly string[];
  /** Known once a batch has been read. */
  readonly isCategorical: boolean;
  /** It has the levels FALSE and TRUE, as in R, even if no row has one of them. */
  readonly isLogical?: boolean;
  /** The text of each code that `values` gives. Any batch may add to it. */
  readonly levels: readonly string[];
  /** Takes a level that was met on another machine. It is absent if the levels are a column's, or fixed. */
  addLevel?(level: string): void;
  /** The codes in R's order, the baseline first. Known after the last batch. */
  order(): number[];
  /** An array for each suffix, with NaN where an input is missing. It may be the batch's own. */
  values(batch: Batch): Float64Array[];
}

const NUMERIC = { suffixes: [''], isCategorical: false, levels: [], order: () => [] };
const CATEGORICAL = { suffixes: [''], isCategorical: true };

export function openVariable(expression: Expression, scope: Scope): Variable {
  const node = unwrapped(expression, scope.text);
  if (node.type === 'name') return openColumn(node, scope, false);
  if (node.type === 'call' && ['factor', 'as.factor', 'relevel'].includes(node.name))
    return openFactor(node, scope);
  const transform = transformOf(node, scope.text);
  if (transform) return openBasis(transform, scope);
  const read = openVarying(node, scope);
  const values = (batch: Batch) => [read(batch)];
  if (!isLogical(node, scope.text)) return { ...NUMERIC, values };
  return {
    ...CATEGORICAL,
    isLogical: true,
    levels: ['FALSE', 'TRUE'],
    order: () => [0, 1],
    values,
  };
}

/** `openNumeric` for an expression that must use some column. */
function openVarying(expression: Expression, scope: Scope): Reader {
  const read = openNumeric(expression, scope);
  if (namesIn(expression).length > 0) return read;
  const hint = /\bpi\b/.test(excerptOf(expression)) ? '. For a column named pi, write `pi`' : '';
  throw formulaError(scope.text, expression.at, `${excerptOf(expression)} uses no column${hint}`);
}

/** A column as it is. It is a class, since each call of `predict` makes one for every column. */
class ColumnVariable implements Variable {
  readonly suffixes = [''];

  constructor(
    private readonly found: ReturnType<Scope['column']>,
    private readonly isFactor: boolean,
  ) {}

  get isCategorical(): boolean {
    return this.isFactor || this.found.column.kind === 'text';
  }

  get levels(): readonly string[] {
    return this.found.column.levels;
  }

  order(): number[] {
    return this.found.column.order();
  }

  values(batch: Batch): Float64Array[] {
    return [batch.columns[this.found.index]];
  }
}

function openColumn({ name, at }: NameNode, scope: Scope, isFactor: boolean): Variable {
  return new ColumnVariable(scope.column(name, isFactor, at), isFactor);
}

function openBasis(transform: Transform, scope: Scope): Variable {
  const { call, width } = transform;
  const [read, apply] = [openVarying(transform.x, scope), openTransform(transform, scope)];
  return {
    ...NUMERIC,
    suffixes: width === 1 ? [''] : Array.from({ length: width }, (_, j) => String(j + 1)),
    values(batch) {
      const x = read(batch);
      const columns = apply(x);
      for (const column of columns) {
        const row = firstNotFinite(column, [x]);
        if (row < 0) continue;
        throw formulaError(
          scope.text,
          call.at,
          `${excerptOf(call)} must be finite, but is ${column[row]} in ${batch.placeOf(row)}, where ${excerptOf(transform.x)} is ${x[row]}`,
        );
      }
      return columns;
    },
  };
}

/** An expression as categories, whatever it holds. */
function openFactor(expression: Expression, scope: Scope): Variable {
  const { text } = scope;
  const node = unwrapped(expression, text);
  if (node.type === 'name') return openColumn(node, scope, true);
  if (isCall(node, 'as.factor')) return openFactor(argumentsOf(node, text, ['x']).x, scope);
  if (isCall(node, 'relevel')) {
    const { x, ref } = argumentsOf(node, text, ['x', 'ref']);
    return withBaseline(openFactor(x, scope), ref, text);
  }
  if (isCall(node, 'factor')) {
    const { x, levels } = argumentsOf(node, text, ['x'], ['levels']);
    const factor = openFactor(x, scope);
    return levels ? withLevels(factor, node, itemsOf(levels, text, 'levels'), scope) : factor;
  }
  return isLogical(node, text) ? openVariable(node, scope) : openNumberFactor(node, scope);
}

/** Each value is a level. As in R, values that agree to 15 digits are the same. */
function openNumberFactor(expression: Expression, scope: Scope): Variable {
  const read = openVarying(expression, scope);
  const levels: string[] = [];
  const codes = new Map<number, number>();
  const addLevel = (level: string) => {
    if (!levels.includes(level) && levels.push(level) > MOST_LEVELS) {
      throw formulaError(
        scope.text,
        expression.at,
        `As categories, ${excerptOf(expression)} may have up to ${MOST_LEVELS} different values, but has more`,
      );
    }
  };
  const addCode = (value: number) => {
    const level = formatNumber(value);
    addLevel(level);
    const code = levels.indexOf(level);
    codes.set(value, code);
    return code;
  };
  return {
    ...CATEGORICAL,
    levels,
    addLevel,
    order: () => [...levels.keys()].sort((a, b) => Number(levels[a]) - Number(levels[b])),
    values: (batch) => [read(batch).map((x) => (x === x ? (codes.get(x) ?? addCode(x)) : NaN))],
  };
}

function reordered(
  factor: Variable,
  order: Variable['order'],
  values: Variable['values'] = (batch) => factor.values(batch),
): Variable {
  return {
    ...CATEGORICAL,
    get levels() {
      return factor.levels;
    },
    addLevel: factor.addLevel,
    order,
    values,
  };
}

/** `ref` is a level, or as in R its position, from 1. */
function withBaseline(factor: Variable, ref: Expression, text: string): Variable {
  const wanted =
    ref.type === 'text'
      ? ref.value
      : countOf(ref, text, 'ref, unless it is in quotes,', 1, MOST_LEVELS);
  return reordered(factor, () => {
    const order = factor.order();
    const baseline =
      typeof wanted === 'number'
        ? order[wanted - 1]
        : order.find((code) => isLevel(factor.levels[code], wanted));
    if (baseline !== undefined) return [baseline, ...order.filter((code) => code !== baseline)];
    const some = order.slice(0, 8).map((code) => quoted(factor.levels[code]));
    const problem =
      typeof wanted === 'number'
        ? `There is no level at position ${wanted}. For the level of that name, write ref = "${wanted}"`
        : `There is no level ${quoted(wanted)}`;
    throw formulaError(
      text,
      ref.at,
      `${problem}. The levels are ${some.join(', ')}${order.length > 8 ? ' and more' : ''}`,
    );
  });
}

/** R makes a value that is not listed missing, which would hide a slip of the pen. Here it is an error. */
function withLevels(
  factor: Variable,
  call: Call,
  items: (number | string)[],
  { text, unseen }: Scope,
): Variable {
  const positionOf = (level: string) => items.findIndex((item) => isLevel(level, item));
  const check = levelMapper(
    () => factor.levels,
    (level, batch, row) => {
      if (unseen === 'missing' || positionOf(level) >= 0) return 0;
      throw formulaError(
        text,
        call.at,
        `${quoted(level)}, in ${batch.placeOf(row)}, is not among these levels`,
      );
    },
  );
  const order = () => {
    const positions = factor.levels.map(positionOf);
    return factor.order().sort((a, b) => positions[a] - positions[b]);
  };
  return reordered(factor, order, (batch) => {
    const columns = factor.values(batch);
    check(columns[0], batch);
    return columns;
  });
}
