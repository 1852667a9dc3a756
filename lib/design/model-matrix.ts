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
import type { Design } from './design';
import {
  BlockMaker,
  Frame,
  type FrameRows,
  type Learned,
  nextLearners,
  type OpenInputs,
} from './frame';
import { needsLearning } from './learning';
import type { Plan } from './plan';
import { SeenProducts } from './seen';
import { notesOnDesign, settleDesign } from './settle';
import type { Part, Product } from './terms';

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
    for (;;) {
      const learners = nextLearners(this.plan.formula, this.#open, this.#learned);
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
    const { isBinomial } = this.settings;
    const known = { learned: this.#learned, isBinomial, reading: this.table.reading };
    const { design, codes } = settleDesign(
      this.plan,
      this.#open,
      this.#frame,
      this.seen.codes,
      known,
    );
    this.design = design;
    const { variables } = this.#frame;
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
    return [...this.table.notes, ...notesOnDesign(this.design)];
  }
}
