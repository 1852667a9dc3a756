// The rows of a long table, reduced to the triangle R of their QR. The columns' means are taken out
// first, so that a large offset costs no digits. native/regression/fold.h derives this.
import { step, type Task } from '../addon/task';
import { Matrix, viewOf, wrap } from '../matrix/matrix';
import { ABSENT, type Strided } from '../matrix/strided';
import { addSquares } from '../solve/merge-tree';
import type { Observations } from './regress';

/** A `Folded` as plain data, which can travel between machines. */
export interface FoldedData {
  triangle: Float64Array;
  means: Float64Array;
}

/** Its columns are the intercept, the terms, and the response. */
export class Folded {
  #triangle = Matrix.zeros(2, 2);
  #means = Matrix.zeros(1, 1);

  static from({ triangle, means }: FoldedData): Folded {
    const [folded, n] = [new Folded(), means.length];
    folded.#triangle = wrap(triangle.slice(), n + 1, n + 1, 'float64');
    folded.#means = wrap(means.slice(), n, 1, 'float64');
    return folded;
  }

  toData(): FoldedData {
    return {
      triangle: this.#triangle.data as Float64Array,
      means: this.#means.data as Float64Array,
    };
  }

  /** The sum of the weights of the rows so far. */
  get weight(): number {
    return this.#triangle.data[0] ** 2;
  }

  /** `rows` has the terms of earlier calls, then any new ones, and then the response. */
  *add(rows: Strided, weights = ABSENT): Task<void> {
    const n = rows.cols;
    if (n > this.#means.rows) this.#widen(n);
    const [triangle, means] = yield* step(
      'fold',
      ...rows.source(),
      ...weights.source(),
      ...viewOf(this.#triangle).source(),
      ...viewOf(this.#means).source(),
    );
    this.#triangle = wrap(triangle, n + 1, n + 1, 'float64');
    this.#means = wrap(means, n, 1, 'float64');
  }

  /** Adds the rows that `data` stands for. The terms of one must be the first terms of the other. */
  *merge(data: FoldedData): Task<void> {
    const other = Folded.from(data);
    const { weight } = other;
    if (weight === 0) return;
    const n = Math.max(this.#means.rows, other.#means.rows);
    for (const side of [this, other]) if (side.#means.rows < n) side.#widen(n);
    const share = weight / (this.weight + weight);
    const means = this.#means.data.map((mean, j) => mean + share * (other.#means.data[j] - mean));
    for (const side of [this, other]) side.#moveTo(means);
    this.#triangle = yield* addSquares(this.#triangle, viewOf(other.#triangle));
  }

  /** Takes other means out of the columns, which changes only the first row. */
  #moveTo(means: ArrayLike<number>): void {
    const { rows, data } = this.#triangle;
    for (let j = 1; j < rows; j++)
      data[j * rows] += (this.#means.data[j - 1] - means[j - 1]) * data[0];
    this.#means.data.set(means);
  }

  /** A new term was zero in every earlier row, so it is a zero column in front of the response. */
  #widen(n: number): void {
    const [{ rows, data }, means] = [this.#triangle, this.#means.data];
    this.#triangle = Matrix.zeros(n + 1, n + 1);
    this.#means = Matrix.zeros(n, 1);
    for (let j = 0; j < rows; j++) {
      const to = j + 1 < rows ? j : n;
      this.#triangle.data.set(data.subarray(j * rows, (j + 1) * rows), to * (n + 1));
      if (j > 0) this.#means.data[to - 1] = means[j - 1];
    }
  }

  /**
   * A small least-squares problem with the same solution as the whole table, for the terms at these
   * places. A place of `undefined` stands for a term that was zero in every row. With
   * `centers`, it is the problem for the terms less those.
   */
  select(places: (number | undefined)[], intercept: boolean, centers?: Float64Array): Observations {
    const { rows, data } = this.#triangle;
    const columns = [...(intercept ? [-1] : []), ...places, rows - 2];
    const selected = Matrix.zeros(rows, columns.length);
    columns.forEach((place, j) => {
      if (place === undefined) return;
      selected.data.set(data.subarray((place + 1) * rows, (place + 2) * rows), j * rows);
      if (place < 0) return;
      selected.data[j * rows] += (this.#means.data[place] - (centers?.[place] ?? 0)) * data[0];
    });
    const [view, n] = [viewOf(selected), columns.length - 1];
    return { x: view.block(0, 0, rows, n), y: view.block(0, n, rows, 1) };
  }
}
