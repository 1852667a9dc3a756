// The model frame, as R calls it: a formula's variables, evaluated on a table's rows. It is one step
// short of the model matrix, since categories are still codes, and interactions are not multiplied out.
import type { Batch, Column } from '../table/types';
import type { Block, Grouping } from './block';
import type { Formula } from './formula';
import { type Learner, learnersOf } from './learning';
import type { Input } from './plan';
import { openResponse, type Outcomes, type Response } from './response';
import { blockHeight, isPlain, type Product, viewProducts } from './terms';
import { openNumeric, openVariable, type Scope, type Variable } from './variables';

/** What poly, scale and ns have learned from their columns, by the text of each call. */
export type Learned = Scope['learned'];

export interface FrameRows extends Omit<Block, 'x'> {
  /** The columns of each variable in turn. */
  columns: Float64Array[];
}

/** A table's columns, each with what it is read for. */
export interface OpenInputs {
  inputs: readonly Input[];
  columns: readonly Column[];
}

/** Where one side of a formula finds its columns. */
export function scopeOf(
  { text }: Formula,
  { inputs, columns }: OpenInputs,
  side: 'left' | 'right',
  learned: Learned,
): Scope {
  const places = new Map<string, number>();
  inputs.forEach(({ name, role, isFactor }, j) => {
    if (role === side) places.set(`${+isFactor}${name}`, j);
  });
  function column(name: string, isFactor: boolean, at: number) {
    // A file may have two columns of one name. Without a written formula, each is known by its place.
    const index =
      text === '' && side === 'right'
        ? at
        : ((places.get(`${+isFactor}${name}`) ?? places.get(`${+!isFactor}${name}`)) as number);
    return { index, column: columns[index] };
  }
  return { text, column, learned };
}

/** The terms of a formula that can learn in the next read. */
export function nextLearners(formula: Formula, open: OpenInputs, learned: Learned): Learner[] {
  const onTheRight = [...formula.variables.map((v) => v.expression), ...formula.offsets];
  return [
    ...learnersOf([formula.response], scopeOf(formula, open, 'left', learned)),
    ...learnersOf(onTheRight, scopeOf(formula, open, 'right', learned)),
  ];
}

const NO_ROWS = new Float64Array(0);

export class Frame {
  readonly variables: Variable[];
  /** Absent if the left side's columns were not read. */
  readonly response?: Response;
  readonly #offsets: ((batch: Batch) => Float64Array)[];
  /** Where the inputs of each role are among a batch's columns. */
  readonly #places: Record<Input['role'], number[]> = {
    right: [],
    left: [],
    weights: [],
    cluster: [],
    absorb: [],
    removed: [],
  };
  readonly #columns: readonly Column[];

  constructor(
    formula: Formula,
    open: OpenInputs,
    known: { learned: Learned; isBinomial: boolean; outcomes?: Outcomes; unseen?: Scope['unseen'] },
  ) {
    const { learned, isBinomial, outcomes, unseen } = known;
    const right = { unseen, ...scopeOf(formula, open, 'right', learned) };
    this.variables = formula.variables.map(({ expression }) => openVariable(expression, right));
    this.#offsets = formula.offsets.map((offset) => openNumeric(offset, right));
    open.inputs.forEach(({ role }, j) => this.#places[role].push(j));
    this.#columns = open.columns;
    if (this.#places.left.length === 0) return;
    const left = scopeOf(formula, open, 'left', learned);
    this.response = openResponse(formula.response, left, isBinomial, outcomes);
  }

  evaluate(batch: Batch): FrameRows {
    const { y, trials } = this.response?.values(batch) ?? { y: NO_ROWS };
    const given = this.#places.weights.map((j) => batch.columns[j]);
    const groupings = (role: Input['role']) =>
      this.#places[role].map((j): Grouping => ({
        codes: batch.columns[j],
        levels: this.#columns[j].levels,
      }));
    const columns: Float64Array[] = [];
    for (const variable of this.variables) columns.push(...variable.values(batch));
    return {
      rows: batch.rows,
      columns,
      y,
      trials,
      weights: combined(trials ? [...given, trials] : given, (a, b) => a * b),
      offset: combined(
        this.#offsets.map((read) => read(batch)),
        (a, b) => a + b,
      ),
      clusters: groupings('cluster'),
      absorbed: groupings('absorb'),
      placeOf: batch.placeOf,
    };
  }
}

/** Some columns joined row by row. One column is not copied, and none gives undefined. */
function combined(
  columns: Float64Array[],
  join: (a: number, b: number) => number,
): Float64Array | undefined {
  if (columns.length === 0) return undefined;
  return columns.reduce((all, column) => all.map((value, i) => join(value, column[i])));
}

/** Some rows of a frame, with no copy. */
export function sliceOfFrame(frame: FrameRows, top: number, rows: number): FrameRows {
  if (rows === frame.rows) return frame;
  const cut = (column: Float64Array) => column.subarray(top, top + rows);
  const cutGrouping = ({ codes, levels }: Grouping) => ({ codes: cut(codes), levels });
  return {
    rows,
    columns: frame.columns.map(cut),
    y: cut(frame.y),
    trials: frame.trials && cut(frame.trials),
    weights: frame.weights && cut(frame.weights),
    offset: frame.offset && cut(frame.offset),
    clusters: frame.clusters.map(cutGrouping),
    absorbed: frame.absorbed.map(cutGrouping),
    placeOf: (row) => frame.placeOf(top + row),
  };
}

/** Multiplies frames out into blocks of the model matrix. */
export class BlockMaker {
  /** How many columns must be written. The others are the frame's own. */
  readonly #written: number;
  #room = new Float64Array(0);

  constructor(private readonly products: Product[]) {
    this.#written = products.filter((product) => !isPlain(product)).length;
  }

  *blocksOf(frame: FrameRows): Generator<Block> {
    const most = Math.min(frame.rows, blockHeight(this.#written));
    if (this.#room.length < most * this.#written)
      this.#room = new Float64Array(most * this.#written);
    for (let top = 0; top < frame.rows; top += most) {
      const { columns, ...beside } = sliceOfFrame(frame, top, Math.min(most, frame.rows - top));
      yield { ...beside, x: viewProducts(columns, this.products, this.#room) };
    }
  }
}
