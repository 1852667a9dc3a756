// A table's model matrix, which can be read any number of times, a block of rows at a time.
//
// poly, scale and ns must first see their whole columns, which takes a read. The next read, the
// survey, finds the levels, and so settles the columns. A linear fit does all its work during that one.
import { invalid } from '../addon/errors';
import { done, type Task } from '../addon/task';
import { countPositive } from '../table/complete-cases';
import { Rereading } from '../table/rereading';
import type { OpenTable } from '../table/tasks';
import type { Batch } from '../table/types';
import type { Block } from './block';
import { type Design, designOf, knownInputs, namesFor } from './design';
import { BlockMaker, Frame, type FrameRows, type Learned, type OpenInputs, scopeOf } from './frame';
import { learnersOf, needsLearning } from './learning';
import type { Plan } from './plan';
import { SeenProducts } from './seen';
import { firstColumnsOf, type Layout, type Part, type Product } from './terms';

const ignore = () => done(undefined);

export class ModelMatrix {
  /** The rest is set by `survey`. */
  design!: Design;
  /** The design's products, in the codes that this table's frames have. */
  products!: Product[];
  /** How many rows have a weight above 0. */
  count = 0;
  seen!: SeenProducts;
  readonly #source: OpenTable | Rereading;
  readonly #open: OpenInputs;
  readonly #learned: Learned = new Map();
  #frame!: Frame;

  /** Without `isReadAgain`, only `survey` may be called, and it holds no rows that it need not. */
  constructor(
    readonly table: OpenTable,
    readonly plan: Plan,
    private readonly settings: { isBinomial: boolean; isReadAgain: boolean },
  ) {
    const { response, variables, offsets } = plan.formula;
    const learns = needsLearning([response, ...offsets, ...variables.map((v) => v.expression)]);
    this.#source = settings.isReadAgain || learns ? new Rereading(table) : table;
    this.#open = { inputs: plan.inputs, columns: [...table.predictors, ...table.wanted] };
  }

  /** Whether a read needs nothing of the source any more. */
  get isHeld(): boolean {
    return this.#source instanceof Rereading && this.#source.isHeld;
  }

  /** One read, or more if such terms are nested, as in poly(scale(x), 2). */
  *#learn(): Task<void> {
    const { formula } = this.plan;
    const [left, right] = (['left', 'right'] as const).map((side) =>
      scopeOf(formula, this.#open, side, this.#learned),
    );
    const onTheRight = [...formula.variables.map((v) => v.expression), ...formula.offsets];
    for (;;) {
      const learners = [...learnersOf([formula.response], left), ...learnersOf(onTheRight, right)];
      if (learners.length === 0) return;
      const teach = (part: Batch) => (learners.forEach((learner) => learner.add(part)), ignore());
      yield* this.#source.read(ignore, teach);
      for (const learner of learners) this.#learned.set(learner.key, yield* learner.finish());
    }
  }

  /** Comes first. `visit` may keep its frames. */
  *survey(visit: (frame: FrameRows, batch: Batch) => Task<void> = ignore): Task<void> {
    yield* this.#learn();
    const { formula } = this.plan;
    const known = { learned: this.#learned, isBinomial: this.settings.isBinomial };
    const frame = (this.#frame = new Frame(formula, this.#open, known));
    const names = formula.variables.map(({ name }) => name);
    this.seen = new SeenProducts(frame.variables, names, formula.terms);
    yield* this.#source.read((batch) => {
      const rows = frame.evaluate(batch);
      this.seen.notice(rows.columns, rows.rows);
      this.count += rows.weights ? countPositive(rows.weights) : rows.rows;
      return visit(rows, batch);
    });
    if (this.count === 0) throw invalid('Expected a row to fit, but no row has a trial');
    this.#settle();
  }

  #settle(): void {
    const { plan } = this;
    const { variables, response } = this.#frame;
    const codes = variables.map((variable, v) =>
      variable.isCategorical ? variable.order().filter((code) => this.seen.codes[v].has(code)) : [],
    );
    const layout: Layout = {
      variables: variables.map(({ isCategorical, levels, suffixes }, v) => ({
        name: plan.formula.variables[v].name,
        isCategorical,
        suffixes: isCategorical ? codes[v].map((code) => levels[code]) : suffixes,
      })),
      terms: plan.formula.terms,
      hasConstant: plan.formula.intercept || namesFor(plan, 'absorb').length > 0,
    };
    this.design = designOf({
      ...plan,
      inputs: knownInputs(plan, this.#open.columns, variables, layout),
      learned: this.#learned,
      layout,
      isBinomial: this.settings.isBinomial,
      outcomes: response?.settle(),
      reading: this.table.reading,
    });
    const codesOfColumn = variables.flatMap(({ suffixes }, v) => suffixes.map(() => codes[v]));
    const recode = ({ column, code }: Part) => ({
      column,
      code: codesOfColumn[column][code as number],
    });
    this.products = this.design.products.map((product) => product.map(recode));
  }

  /** The frame of some rows that this table gave. */
  frameOf(batch: Batch): FrameRows {
    return this.#frame.evaluate(batch);
  }

  /** One more read of the rows. */
  readFrames(visit: (frame: FrameRows) => Task<void>): Task<void> {
    return this.#source.read((batch) => visit(this.frameOf(batch)));
  }

  /** The same, multiplied out. */
  readBlocks(visit: (block: Block) => Task<void>): Task<void> {
    const maker = new BlockMaker(this.products);
    return this.readFrames(function* (frame) {
      for (const block of maker.blocksOf(frame)) yield* visit(block);
    });
  }

  /** What was inferred or left out. */
  get notes(): string[] {
    const used = new Set(this.products.flat().map(({ column }) => column));
    const { variables } = this.design.layout;
    const firsts = firstColumnsOf(variables);
    const leftOut = variables.filter(
      ({ isCategorical, suffixes }, v) =>
        isCategorical && suffixes.length === 1 && !used.has(firsts[v]),
    );
    return [
      ...this.table.notes,
      ...leftOut.map(
        ({ name }) => `The text column "${name}" is left out, as it has only one value.`,
      ),
    ];
  }
}
