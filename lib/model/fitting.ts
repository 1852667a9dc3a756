// A linear fit in one read of its table. While the table is short, its rows are held, which allows
// refinement and a residual for each row. Past a limit they are folded into the triangle of a QR as
// they come, so memory stays flat.
import { tooLarge } from '../addon/errors';
import type { Task } from '../addon/task';
import type { FrameRows } from '../design/frame';
import type { ModelMatrix } from '../design/model-matrix';
import { BLOCK_ENTRIES, blockHeight, keyOf, type Product, writeProducts } from '../design/terms';
import { pauseIfDue } from '../io/pause';
import { allocate, concatenate } from '../matrix/dtype';
import { Strided } from '../matrix/strided';
import { sliceOf } from '../table/batch';
import { MOST_HELD } from '../table/rereading';
import type { Batch } from '../table/types';
import { PooledArrays } from './buffer-pool';
import { ColumnBuffer, LEAST_BUFFERED } from './column-buffer';
import { Folded } from './folded';
import { lessOffset } from './glm/working';
import { addLogs } from './likelihood';
import { estimate, type Observations, type PerRow } from './regress';
import type { Estimates } from './summary';

/** Of a source that is not in memory anyway, a design is held up to this many entries. */
const MOST_HELD_OF_STREAM = 2 ** 20;

/** Call `add` with each frame of the survey, and then `solve`. `close` comes last, after a failure too. */
export class Fitting {
  /** Of the weights above 0. */
  logWeights = 0;
  /** The rows that are neither folded nor laid out: a frame's columns, y less its offset, and any weights. */
  #pending: Batch[] = [];
  #pendingRows = 0;
  /** Those last one or two columns. */
  #extras: Product[] = [];
  #offsets: Float64Array[] = [];
  #buffer: Float64Array = new Float64Array(0);
  readonly #arrays = new PooledArrays();
  #columnBuffer?: ColumnBuffer;
  #folded?: Folded;

  constructor(
    private readonly matrix: ModelMatrix,
    private readonly isReadAgain: boolean,
  ) {}

  /** The rows are held while their design has at most this many entries. */
  get #mostHeld(): number {
    return this.matrix.table.isInMemory ? MOST_HELD : MOST_HELD_OF_STREAM;
  }

  #begin({ columns, weights }: FrameRows): void {
    this.#extras = (weights ? [0, 1] : [0]).map((j) => [{ column: columns.length + j }]);
    const { expectedRows } = this.matrix.table;
    const width = columns.length + this.#extras.length;
    if (expectedRows * width >= LEAST_BUFFERED && expectedRows * width <= this.#mostHeld)
      this.#columnBuffer = new ColumnBuffer(expectedRows, width, this.#arrays);
  }

  /** Views of a matrix with n products and then the extras. */
  #split(all: Strided, n: number): Observations {
    const column = (j: number) => all.block(0, j, all.rows, 1);
    return {
      x: all.block(0, 0, all.rows, n),
      y: column(n),
      weights: this.#extras.length > 1 ? column(n + 1) : undefined,
    };
  }

  /** Writes the next `rows` of the batches, which are in reverse order, into the buffer. */
  *#layOut(batches: Batch[], products: Product[], rows: number): Task<Observations> {
    const all = [...products, ...this.#extras];
    for (let top = 0, paused = 0; top < rows;) {
      const batch = batches.pop() as Batch;
      const taken = Math.min(batch.rows, rows - top, blockHeight(all.length));
      if (taken < batch.rows) batches.push(sliceOf(batch, taken, batch.rows - taken));
      const { columns } = taken < batch.rows ? sliceOf(batch, 0, taken) : batch;
      writeProducts(columns, all, this.#buffer, top, rows);
      top += taken;
      if ((top - paused) * all.length < BLOCK_ENTRIES) continue;
      paused = top;
      yield* pauseIfDue();
    }
    return this.#split(new Strided(this.#buffer, 'float64', rows, all.length), products.length);
  }

  /** Adds the pending rows to the triangle, in blocks of equal height. */
  *#flush(folded: Folded): Task<void> {
    const [products, batches] = [this.matrix.seen.all, this.#pending.reverse()];
    const [most, width] = [blockHeight(products.length), products.length + this.#extras.length];
    let left = this.#pendingRows;
    [this.#pending, this.#pendingRows] = [[], 0];
    for (let count = Math.ceil(left / most); count > 0; count--) {
      const rows = Math.ceil(left / count);
      if (this.#buffer.length < rows * width)
        this.#buffer = allocate(most, width, 'float64') as Float64Array;
      const { x, weights } = yield* this.#layOut(batches, products, rows);
      yield* folded.add(x.block(0, 0, rows, x.cols + 1), weights);
      left -= rows;
    }
  }

  *add(frame: FrameRows): Task<void> {
    if (this.#extras.length === 0) this.#begin(frame);
    const { rows, weights, offset, placeOf } = frame;
    const columns = [...frame.columns, lessOffset(frame), ...(weights ? [weights] : [])];
    const batch = { rows, columns, placeOf };
    if (!this.#columnBuffer?.hasRoomFor(batch)) this.#columnBuffer = undefined;
    this.#pending.push(this.#columnBuffer?.hold(batch) ?? batch);
    this.#pendingRows += rows;
    this.logWeights = addLogs(this.logWeights, weights);
    const width = this.matrix.seen.all.length;
    if (!this.#folded) {
      if (offset) this.#offsets.push(offset);
      // The triangle has a row for each column, so it saves nothing until the rows far outnumber those.
      const mostRows = Math.max(Math.floor(this.#mostHeld / (width + 3)), 2 * width);
      if (this.#pendingRows <= mostRows) return;
      if (this.isReadAgain && !this.matrix.table.canRepeat) {
        throw tooLarge(
          `These standard errors need the rows twice, but this source can be read only once, and has more than the ${mostRows} rows that can be held. Give an array, a file, or a function that returns the rows each time`,
        );
      }
      [this.#folded, this.#columnBuffer, this.#offsets] = [new Folded(), undefined, []];
    }
    if (2 * this.#pendingRows >= blockHeight(width)) yield* this.#flush(this.#folded);
  }

  *#heldRows(): Task<Observations> {
    const { products } = this.matrix;
    const [batches, rows] = [this.#pending.reverse(), this.#pendingRows];
    this.#pending = [];
    const ready = this.#columnBuffer?.designOf([...products, ...this.#extras]);
    if (ready) return this.#split(ready, products.length);
    this.#buffer = this.#arrays.take(rows, products.length + this.#extras.length);
    return yield* this.#layOut(batches, products, rows);
  }

  /** There is something for each row only if the rows were held. */
  *solve(tol: number | undefined): Task<{ estimates: Estimates; perRow?: PerRow }> {
    const { design, products, seen, count } = this.matrix;
    const settings = { intercept: design.intercept, refine: true, tol, rows: count };
    const folded = this.#folded;
    if (!folded) {
      const fit = yield* estimate(yield* this.#heldRows(), settings);
      concatenate(this.#offsets).forEach((offset, i) => (fit.fitted[i] += offset));
      return { estimates: fit, perRow: fit };
    }
    yield* this.#flush(folded);
    const places = new Map(seen.all.map((product, place) => [keyOf(product), place]));
    const chosen = products.map((product) => places.get(keyOf(product)));
    const triangle = folded.select(chosen, design.intercept);
    return { estimates: yield* estimate(triangle, { ...settings, foldedWeight: folded.weight }) };
  }

  close(): void {
    this.#arrays.release();
  }
}
