// How an accumulator holds its rows, so that rounding errors grow slowly.
//
// Each time a triangle takes in more rows, every entry of it is rounded. One triangle that takes m
// rows singly is rounded m times, and on regular data those errors all have the same sign. So rows
// wait until they fill a block, blocks make a triangle, and triangles are merged like the digits of
// a binary counter: only with one that has been through as many merges. As in pairwise summation,
// no row is then rounded more than about log₂ m times.
import { run, step, type Task } from '../addon/task';
import { allocate } from '../matrix/dtype';
import { Matrix, viewOf, wrap } from '../matrix/matrix';
import { Strided } from '../matrix/strided';

/** Rows are held as they are until there are this many. */
export const BLOCK_ROWS = 256;

/** A triangle takes this many rows for each column before it is merged, so merges cost little. */
const OPEN_ASPECT = 4;

/** Not even 2⁵³ rows of entries up to this can make a norm overflow. */
const SAFE_ENTRY = 1e290;

const NOTHING = new Float64Array(0);
const NO_WEIGHTS = new Strided(NOTHING, 'float64', 0, 0);

/** Rows of a problem. Without weights, each has the weight 1. */
export interface Batch {
  a: Strided;
  b: Strided;
  weights?: Strided;
}

/** The triangle of [A b] for some rows, and the decay that they have had since it was made. */
interface Part {
  readonly triangle: Matrix;
  readonly weight: number;
}

type Levels = readonly (Part | undefined)[];

/**
 * The triangle of [A b] for the rows so far, at `decay` times their weight, and these. The old one
 * is left as it is.
 */
export function* extendTriangle(
  triangle: Matrix,
  a: Strided,
  b: Strided,
  weights = NO_WEIGHTS,
  decay = 1,
): Task<Matrix> {
  const data = yield* step(
    'accumulate',
    ...a.source(),
    ...b.source(),
    ...viewOf(triangle).source(),
    ...weights.source(),
    decay,
  );
  return wrap(data, triangle.rows, triangle.cols, 'float64');
}

/** The triangle whose Tᵀ·T is that of `triangle` plus rowsᵀ·rows. The old one is left as it is. */
export function* addSquares(triangle: Matrix, rows: Strided): Task<Matrix> {
  const n = triangle.rows;
  if (n === 0 || rows.rows === 0) return triangle;
  return yield* extendTriangle(
    triangle,
    rows.block(0, 0, rows.rows, n - 1),
    rows.block(0, n - 1, rows.rows, 1),
  );
}

/** One weight for all of these rows. */
function sameWeight(weight: number, rows: number): Strided {
  return new Strided(Float64Array.of(weight), 'float64', rows, 1, 0, 0, 0, true);
}

function extended({ triangle, weight }: Part, { a, b, weights }: Batch): Part {
  return { triangle: run(extendTriangle(triangle, a, b, weights, weight)), weight: 1 };
}

/** The rows of [A b] as a batch. */
function split(rows: Strided, weights?: Strided): Batch {
  const n = rows.cols - 1;
  return { a: rows.block(0, 0, rows.rows, n), b: rows.block(0, n, rows.rows, 1), weights };
}

function merged(upper: Part | undefined, lower: Part): Part {
  if (!upper) return lower;
  const { triangle, weight } = lower;
  const weights = weight === 1 ? undefined : sameWeight(weight, triangle.rows);
  return extended(upper, split(viewOf(triangle), weights));
}

function faded(part: Part | undefined, factor: number): Part | undefined {
  return part && factor !== 1 ? { triangle: part.triangle, weight: part.weight * factor } : part;
}

/** Puts a triangle at that level. If one is there already, they merge and move up a level. */
function carried(levels: Levels, part: Part, level = 0): Levels {
  const result = [...levels];
  for (; result[level]; level++) {
    part = merged(result[level], part);
    result[level] = undefined;
  }
  result[level] = part;
  return result;
}

function hasHugeEntry({ data }: Matrix): boolean {
  for (let at = 0; at < data.length; at++) if (Math.abs(data[at]) > SAFE_ENTRY) return true;
  return false;
}

/** What has been reduced to triangles. It is replaced whole, so a step that fails changes nothing. */
interface Reduced {
  readonly levels: Levels;
  /** The triangle that takes the next block, and how many rows it has taken. */
  readonly open?: Part;
  readonly openRows: number;
}

/** Rows of [A b], some as triangles and some still waiting. */
export class MergeTree {
  readonly #order: number;
  /** The triangle of no rows. */
  readonly zero: Matrix;
  #reduced: Reduced = { levels: [], openRows: 0 };
  /** The decay that has not yet been applied to `#reduced`. */
  #fade = 1;
  /** Each row that waits is its entries of [A b], and then its weight. */
  #waiting: Float64Array = NOTHING;
  #count = 0;
  /** Whether an entry is so large that the whole triangle might overflow. */
  #huge = false;
  // Caches for `triangle`. Reading it fills only these, so it changes no later result.
  #folded?: Part;
  #whole?: Matrix;

  constructor(zero: Matrix) {
    this.zero = zero;
    this.#order = zero.rows;
  }

  /** The triangle of all the rows. It must not be changed. */
  get triangle(): Matrix {
    if (this.#whole) return this.#whole;
    const { levels, open } = this.#reduced;
    this.#folded ??= levels.reduce((sum, part) => (part ? merged(sum, part) : sum), open);
    const part = faded(this.#folded, this.#fade) ?? { triangle: this.zero, weight: 1 };
    const isReady = this.#count === 0 && part.weight === 1;
    return (this.#whole = (isReady ? part : extended(part, this.#waitingRows())).triangle);
  }

  decay(factor: number): void {
    const pitch = this.#order + 1;
    for (let i = 1; i <= this.#count; i++) this.#waiting[i * pitch - 1] *= factor;
    this.#fade *= factor;
    this.#whole = undefined;
  }

  /** Adds a batch whose weights have been checked. */
  add(batch: Batch): void {
    if (batch.a.rows >= BLOCK_ROWS) {
      const reduced = this.#withRows(this.#current(), batch);
      return this.#commit(reduced, hasHugeEntry((reduced.open ?? lowest(reduced)).triangle));
    }
    this.#commit(undefined, isHuge(batch), batch);
  }

  /** Adds the rows that a triangle stands for. */
  addTriangle(triangle: Matrix): void {
    const current = this.#current();
    const levels = carried(current.levels, { triangle, weight: 1 });
    this.#commit({ ...current, levels }, hasHugeEntry(triangle));
  }

  /** Adds the rows of another tree, or of this one again. */
  merge(other: MergeTree): void {
    const [current, theirs] = [this.#current(), other.#current()];
    let levels = theirs.open ? carried(current.levels, theirs.open) : current.levels;
    theirs.levels.forEach((part, level) => {
      if (part) levels = carried(levels, part, level);
    });
    const reduced = levels === current.levels ? undefined : { ...current, levels };
    this.#commit(reduced, other.#huge, other.#waitingRows());
  }

  /** The triangles, with their decay up to date. */
  #current(): Reduced {
    const [reduced, fade] = [this.#reduced, this.#fade];
    if (fade === 1) return reduced;
    const levels = reduced.levels.map((part) => faded(part, fade));
    return { levels, open: faded(reduced.open, fade), openRows: reduced.openRows };
  }

  #waitingRows(): Batch {
    const [data, rows, order] = [this.#waiting, this.#count, this.#order];
    const all = new Strided(data, 'float64', rows, order + 1, order + 1, 1);
    return split(all.block(0, 0, rows, order), all.block(0, order, rows, 1));
  }

  #withRows({ levels, open, openRows }: Reduced, batch: Batch): Reduced {
    const part = extended(open ?? { triangle: this.zero, weight: 1 }, batch);
    const rows = openRows + batch.a.rows;
    return rows < OPEN_ASPECT * this.#order
      ? { levels, open: part, openRows: rows }
      : { levels: carried(levels, part), openRows: 0 };
  }

  /**
   * Takes new triangles, rows to wait, or both. An overflow must fail the call that causes it, so
   * where one is possible the change is first tried on a copy.
   */
  #commit(reduced: Reduced | undefined, huge: boolean, batch?: Batch): void {
    if (huge || this.#huge) {
      const trial = new MergeTree(this.zero);
      trial.#change(this.#current(), this.#waitingRows());
      trial.#change(reduced, batch);
      void trial.triangle;
    }
    this.#change(reduced, batch);
    this.#huge ||= huge;
  }

  #change(reduced: Reduced | undefined, batch?: Batch): void {
    const rows = batch?.a.rows ?? 0;
    const isFull = this.#count + rows > BLOCK_ROWS;
    if (isFull) reduced = this.#withRows(reduced ?? this.#current(), this.#waitingRows());
    const first = isFull ? 0 : this.#count;
    if (batch) this.#write(first, batch);
    // Nothing below can fail.
    this.#count = first + rows;
    this.#whole = undefined;
    if (!reduced) return;
    this.#reduced = reduced;
    this.#fade = 1;
    this.#folded = undefined;
  }

  #write(first: number, { a, b, weights }: Batch): void {
    const pitch = this.#order + 1;
    if ((first + a.rows) * pitch > this.#waiting.length) {
      const larger = allocate(Math.min(2 * first + a.rows, BLOCK_ROWS), pitch, 'float64');
      larger.set(this.#waiting);
      this.#waiting = larger as Float64Array;
    }
    const to = this.#waiting;
    const { data, rows, cols, colStride } = a;
    for (let i = 0, at = first * pitch; i < rows; i++) {
      for (let j = 0, from = a.index(i, 0); j < cols; j++, from += colStride) to[at++] = data[from];
      to[at++] = b.data[b.index(i, 0)];
      to[at++] = weights ? weights.data[weights.index(i, 0)] : 1;
    }
  }
}

function lowest({ levels }: Reduced): Part {
  return levels.find((part) => part !== undefined) as Part;
}

/** Whether a weighted entry is past the safe size. One that is not finite is an error. */
function isHuge({ a, b, weights }: Batch): boolean {
  const { data, rows, cols, colStride } = a;
  let huge = false;
  for (let i = 0; i < rows; i++) {
    let size = Math.abs(b.data[b.index(i, 0)]);
    for (let j = 0, at = a.index(i, 0); j < cols; j++, at += colStride) size += Math.abs(data[at]);
    if (weights) size *= Math.sqrt(weights.data[weights.index(i, 0)]);
    if (!(size <= SAFE_ENTRY)) huge = true;
  }
  if (huge) {
    a.requireFinite('A');
    b.requireFinite('b');
  }
  return huge;
}
