// From a fit's options to the columns that it reads, and to its formula. `y`, `x` and `interactions`
// are one way to write a formula.
import { invalid } from '../addon/errors';
import { quoted } from '../io/wording';
import { lacksColumn } from '../table/selection';
import type { Request, TableInfo, Wanted } from '../table/types';
import { type Expression, formulaError } from './expression';
import { columnsOf, expandFormula, type Formula, hasDot } from './formula';
import { findPairs, type Interaction, plainFormula } from './plain';
import { parseFormula } from './parse';

/** The options that say what the model matrix is, after their checks. */
export interface DesignOptions {
  formula?: string;
  y?: string;
  x?: readonly string[];
  interactions?: readonly Interaction[];
  /** The columns that `.` stands for, if they were chosen on another table. */
  dot?: readonly string[];
  intercept?: boolean;
  factors?: readonly string[];
  weights?: string;
  cluster: readonly string[];
  absorb: readonly string[];
  /** Whether the response may be two categories, or `cbind(successes, failures)`. */
  isBinomial: boolean;
  /** The names in a nonlinear formula that are no columns. */
  parameters?: readonly string[];
}

/** What a column of the data is read for. A removed one only decides which rows are complete. */
export const ROLES = ['right', 'left', 'weights', 'cluster', 'absorb', 'removed'] as const;

/** A column of the data, under the name that the formula or the option has for it. */
export interface Input {
  name: string;
  role: (typeof ROLES)[number];
  /** The formula has it inside `factor()`. */
  isFactor: boolean;
}

/** How a formula was written. With these, `formulaOf` gives the same one again. */
export interface Written {
  text: string;
  /** The columns that `.` stood for. */
  dot: string[];
  /** Only for a nonlinear formula. */
  parameters?: string[];
}

export interface Plan {
  formula: Formula;
  /** Absent if the options were `y` and `x`. */
  written?: Written;
  /** One for each column of a batch. */
  inputs: Input[];
}

/** A plan in two steps, since `.` and the default `x` depend on the columns that the table has. */
export interface Planner {
  request: Request;
  planFor(table: TableInfo): Plan;
  /** Adds the place in the formula to an error about a column that the data lack. */
  explain?(error: unknown): unknown;
}

type Syntax = ReturnType<typeof parseFormula>;

const input = (name: string, role: Input['role'], isFactor = false): Input => ({
  name,
  role,
  isFactor,
});

/** The inputs that come from options and not from the formula. */
function besideFormula({ weights, cluster, absorb }: DesignOptions): Input[] {
  return [
    ...(weights === undefined ? [] : [input(weights, 'weights')]),
    ...cluster.map((name) => input(name, 'cluster')),
    ...absorb.map((name) => input(name, 'absorb')),
  ];
}

const USES = {
  right: 'predictor',
  left: 'response',
  weights: 'weights',
  cluster: 'group',
  absorb: 'group',
  removed: 'presence',
} as const;

/** How to read an input. With `takesText`, the response's column may hold categories. */
export function wantedFor({ name, role, isFactor }: Input, takesText = false): Wanted {
  if (role !== 'left') return { name, use: USES[role], isFactor };
  return { name, use: isFactor ? 'predictor' : takesText ? 'outcome' : 'response', isFactor };
}

function plainPlanner(y: string, options: DesignOptions): Planner {
  const { x, factors, interactions = [], intercept = true, isBinomial } = options;
  const named = [input(y, 'left'), ...besideFormula(options)];
  return {
    request: {
      predictors: x ?? { except: named.map(({ name }) => name) },
      wanted: named.map((one) => wantedFor(one, isBinomial)),
      factors,
    },
    planFor(table) {
      const names = table.predictors.map(({ name }) => name);
      const spelt = named.map(({ role }, j) => input(table.wanted[j].name, role));
      return {
        formula: plainFormula(spelt[0].name, names, findPairs(table, interactions), intercept),
        inputs: [...names.map((name) => input(name, 'right')), ...spelt],
      };
    },
  };
}

/** For a nonlinear formula, the matrix has just the columns that the right side uses. */
function nonlinearFormula(syntax: Syntax, parameters: readonly string[]): Formula {
  const names = namedIn(syntax, parameters).filter(({ role }) => role === 'right');
  const plain = plainFormula('', [...new Set(names.map(({ name }) => name))], [], false);
  return { ...plain, text: syntax.text, response: syntax.left };
}

export function formulaOf(
  { text, dot, parameters }: Written,
  syntax = parseFormula(text),
): Formula {
  return parameters ? nonlinearFormula(syntax, parameters) : expandFormula(syntax, dot);
}

/** Where a formula uses columns. */
function usesIn(syntax: Syntax, parameters?: readonly string[]): ReturnType<typeof columnsOf> {
  if (!parameters) return columnsOf(syntax);
  const { text, left, right } = syntax;
  // Inside I(), the operators are arithmetic.
  const inside: Expression = {
    type: 'call',
    name: 'I',
    args: [right],
    labels: [undefined],
    at: right.at,
  };
  const uses = columnsOf({ text, left, right: inside });
  const misplaced = uses.find(({ name, side }) => side === 'left' && parameters.includes(name));
  if (misplaced) throw formulaError(text, misplaced.at, 'A parameter must not be on the left side');
  return uses.filter(({ name }) => !parameters.includes(name));
}

function namedIn(syntax: Syntax, parameters?: readonly string[]): Input[] {
  return usesIn(syntax, parameters).map(({ name, side, isFactor, isRemoved }) =>
    input(name, isRemoved ? 'removed' : side, isFactor),
  );
}

function formulaPlanner(text: string, options: DesignOptions): Planner {
  const { factors, parameters, isBinomial } = options;
  const syntax = parseFormula(text);
  const named = [...namedIn(syntax, parameters), ...besideFormula(options)];
  const usesDot = !parameters && hasDot(syntax);
  const isRight = ({ role }: Input) => role === 'right';
  const except = named.filter((one) => !isRight(one));
  // A formula that is wrong whatever the data is refused before they are read.
  const withoutDot = usesDot
    ? undefined
    : formulaOf({ text, dot: [], parameters: parameters?.slice() }, syntax);
  return {
    request: {
      predictors: usesDot ? (options.dot ?? { except: except.map(({ name }) => name) }) : undefined,
      wanted: named.map((one) =>
        parameters && isRight(one)
          ? { name: one.name, use: 'response' }
          : wantedFor(one, isBinomial || syntax.left.type !== 'name'),
      ),
      factors,
    },
    planFor(table) {
      // In a file, the formula may spell a name in another letter case.
      const spellings = new Map(
        usesDot ? columnsOf(syntax).map(({ name }) => [table.resolve(name), name]) : [],
      );
      const dot = table.predictors.map(({ name }) => spellings.get(name) ?? name);
      const twice = dot.length > new Set(dot).size && dot.find((name, j) => dot.indexOf(name) < j);
      if (twice)
        throw invalid(`The formula's . stands for two columns named ${quoted(twice)}. Rename one`);
      const written = { text, dot, parameters: parameters?.slice() };
      return {
        formula: withoutDot ?? formulaOf(written, syntax),
        written,
        inputs: [...dot.map((name) => input(name, 'right')), ...named],
      };
    },
    explain(error) {
      const lacked = usesIn(syntax, parameters).find(({ name }) => lacksColumn(error, name));
      if (!lacked) return error;
      const hint = parameters ? '. If it is a parameter, give it a value in start' : '';
      return formulaError(text, lacked.at, (error as Error).message + hint);
    },
  };
}

export function plannerOf(options: DesignOptions): Planner {
  const { formula, y } = options;
  if (formula !== undefined) return formulaPlanner(formula, options);
  if (y !== undefined) return plainPlanner(y, options);
  throw invalid("fit needs the response's column, as { y: 'name' }, or a formula");
}
