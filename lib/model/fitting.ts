// A fit in progress. While a table is short, its rows are held, which allows refinement and a residual
// for each row. Past a limit they are folded into the triangle of a QR as they come, so memory stays flat.
import { tooLarge } from '../addon/errors';
import type { Task } from '../addon/task';
import { allocate } from '../matrix/dtype';
import { Strided } from '../matrix/strided';
import { sliceOf } from '../table/batch';
import type { Batch, TableInfo } from '../table/types';
import {
  keyOf,
  type Layout,
  namesOf,
  type Pair,
  SeenTerms,
  type Term,
  writeDesign,
} from '../design/terms';
import { Folded } from './folded';
import { BLOCK_ENTRIES, blockHeight } from './inference';
import { PooledArrays } from './buffer-pool';
import { argumentsOf, estimate, type Observations, type PerRow } from './regress';
import { Sandwich } from './sandwich';
import { ColumnBuffer, LEAST_BUFFERED } from './column-buffer';
import type { ModelState } from './stored';
import { type Estimates, type Robust, statisticsOf } from './summary';

export interface FitSettings {
  interactions: Pair[];
  intercept: boolean;
  tol?: number;
  robust?: Robust;
  /** The rows are held while their design has at most this many entries. */
  mostHeld: number;
  /** The length of the array, if the data is one, or else 0. */
  expectedRows: number;
}

/**
 * Call `add` with each batch, then `layOut` and `solve`. If `needsSecondPass`, call `add` with each
 * batch again. `finish` gives the result.
 */
export class Fitting {
  /** After `finish`, the notes that are about the table and not about the fit. */
  tableNotes: string[] = [];
  readonly #seen: SeenTerms;
  #pending: Batch[] = [];
  #pendingRows = 0;
  #buffer: Float64Array = new Float64Array(0);
  readonly #arrays = new PooledArrays();
  #columnBuffer?: ColumnBuffer;
  #folded?: Folded;
  #chosen!: { layout: Layout; terms: Term[] };
  #held?: Observations;
  #fit!: Estimates & PerRow;
  #sandwich?: Sandwich;

  constructor(
    private readonly table: TableInfo,
    private readonly settings: FitSettings,
  ) {
    this.#seen = new SeenTerms(table.predictors, settings.interactions);
    const { expectedRows, mostHeld } = settings;
    const width = table.predictors.length + this.#extras.length;
    if (expectedRows * width >= LEAST_BUFFERED && expectedRows * width <= mostHeld)
      this.#columnBuffer = new ColumnBuffer(expectedRows, width, this.#arrays);
  }

  /** The response and the weights, as terms. */
  get #extras(): Term[] {
    const { predictors, wanted } = this.table;
    return wanted.map((_, j) => [{ column: predictors.length + j }]);
  }

  /** Views of a matrix with n terms and then the extras. */
  #split(all: Strided, n: number): Observations {
    const column = (j: number) => all.block(0, j, all.rows, 1);
    return {
      x: all.block(0, 0, all.rows, n),
      y: column(n),
      weights: this.table.wanted[1] && column(n + 1),
    };
  }

  /** The design of the pending rows, in blocks of at most `most`. It yields undefined where it can pause. */
  *#blocks(terms: Term[], most: number): Generator<Observations | undefined> {
    const [all, batches] = [[...terms, ...this.#extras], this.#pending.reverse()];
    let left = this.#pendingRows;
    [this.#pending, this.#pendingRows] = [[], 0];
    for (let count = Math.ceil(left / most); count > 0; count--) {
      const rows = Math.ceil(left / count);
      if (this.#buffer.length < rows * all.length)
        this.#buffer = allocate(most, all.length, 'float64') as Float64Array;
      for (let top = 0, paused = 0; top < rows;) {
        const batch = batches.pop() as Batch;
        const taken = Math.min(batch.rows, rows - top, blockHeight(all.length));
        if (taken < batch.rows) batches.push(sliceOf(batch, taken, batch.rows - taken));
        writeDesign(
          taken < batch.rows ? sliceOf(batch, 0, taken) : batch,
          all,
          this.#buffer,
          top,
          rows,
        );
        top += taken;
        if ((top - paused) * all.length < BLOCK_ENTRIES) continue;
        paused = top;
        yield;
      }
      left -= rows;
      yield this.#split(new Strided(this.#buffer, 'float64', rows, all.length), terms.length);
    }
  }

  /** Adds the pending rows to the triangle, or on a second pass to the sums for robust errors. */
  *#flush(): Task<void> {
    const terms = this.#sandwich ? this.#chosen.terms : this.#seen.all;
    for (const block of this.#blocks(terms, blockHeight(terms.length))) {
      if (!block) continue;
      const { x, weights } = block;
      if (this.#sandwich) yield* this.#sandwich.add(argumentsOf(block, this.settings.intercept));
      else yield* (this.#folded as Folded).add(x.block(0, 0, x.rows, x.cols + 1), weights);
    }
  }

  *add(batch: Batch): Task<void> {
    if (!this.#sandwich) this.#seen.notice(batch);
    if (!this.#columnBuffer?.hasRoomFor(batch)) this.#columnBuffer = undefined;
    this.#pending.push(this.#columnBuffer?.hold(batch) ?? batch);
    this.#pendingRows += batch.rows;
    const width = this.#seen.all.length;
    if (!this.#folded) {
      const { mostHeld, robust } = this.settings;
      // The triangle has a row for each column, so it saves nothing until the rows far outnumber those.
      const mostRows = Math.max(Math.floor(mostHeld / (width + 3)), 2 * width);
      if (this.#pendingRows <= mostRows) return;
      if (robust && !this.table.canRepeat) {
        throw tooLarge(
          `Robust errors need the rows twice, but this source can be read only once, and has more than the ${mostRows} rows that can be held. Give an array or a file, or leave out robust`,
        );
      }
      [this.#folded, this.#columnBuffer] = [new Folded(), undefined];
    }
    if (2 * this.#pendingRows >= blockHeight(width)) yield* this.#flush();
  }

  /** Builds the design of rows that were held, and yields wherever the caller may pause. */
  *layOut(): Generator<void> {
    this.#chosen = this.#seen.choose(this.settings.intercept);
    if (this.#folded) return;
    const { terms } = this.#chosen;
    const design = this.#columnBuffer?.designOf([...terms, ...this.#extras]);
    if (design)
      [this.#held, this.#pending, this.#pendingRows] = [this.#split(design, terms.length), [], 0];
    this.#buffer = this.#arrays.take(this.#pendingRows, terms.length + this.#extras.length);
    for (const block of this.#blocks(terms, this.#pendingRows)) {
      if (block) this.#held = block;
      else yield;
    }
  }

  *solve(): Task<void> {
    const { intercept, tol, robust } = this.settings;
    const settings = { intercept, refine: true, tol, rows: this.table.weightedRows };
    if (this.#folded) {
      yield* this.#flush();
      const places = new Map(this.#seen.all.map((term, place) => [keyOf(term), place]));
      const chosen = this.#chosen.terms.map((term) => places.get(keyOf(term)));
      this.#fit = yield* estimate(this.#folded.select(chosen, intercept), {
        ...settings,
        foldedWeight: this.#folded.weight,
      });
    } else {
      this.#fit = yield* estimate(this.#held as Observations, settings);
    }
    this.#sandwich = robust && new Sandwich(this.#fit, robust);
    if (this.#sandwich && this.#held) yield* this.#sandwich.add(argumentsOf(this.#held, intercept));
  }

  get needsSecondPass(): boolean {
    return this.#sandwich !== undefined && !this.#held;
  }

  /** The fitted values and the residuals of some rows of the table. */
  residualsOf(batch: Pick<Batch, 'rows' | 'columns'>): { fitted: number[]; residuals: number[] } {
    const fitted = Array<number>(batch.rows).fill(0);
    const column = new Float64Array(batch.rows).fill(1);
    this.#fit.coefficients.forEach((coefficient, j) => {
      const term = this.#chosen.terms[j - +this.settings.intercept] as Term | undefined;
      if (term) writeDesign(batch, [term], column, 0, batch.rows);
      for (let i = 0; coefficient && i < batch.rows; i++) fitted[i] += coefficient * column[i];
    });
    const y = batch.columns[this.table.predictors.length];
    return { fitted, residuals: fitted.map((value, i) => y[i] - value) };
  }

  *finish(): Task<[ModelState, PerRow?]> {
    yield* this.#flush();
    const { layout, terms } = this.#chosen;
    const sandwich = this.#sandwich && (yield* this.#sandwich.finish());
    const statistics = statisticsOf(this.#fit, namesOf(layout), sandwich);
    const leftOut = layout.predictors
      .filter(
        ({ levels }, j) => levels?.length === 1 && !terms.some(([{ column }]) => column === j),
      )
      .map(({ name }) => `The text column "${name}" is left out, as it has only one value.`);
    const { wanted, rows, droppedRows, notes, reading } = this.table;
    this.tableNotes = [...notes, ...leftOut];
    statistics.notes = [...this.tableNotes, ...statistics.notes];
    const state = {
      layout,
      statistics,
      response: wanted[0].name,
      rows,
      droppedRows,
      reading,
    };
    return [state, this.#held && this.#fit];
  }

  /** Comes last, after a failure too. */
  close(): void {
    this.#arrays.release();
  }
}
