// The rows of a long table, reduced to the triangle R of their QR. The columns' means are taken out
// first, so that a large offset costs no digits. native/regression/fold.h derives this.
import { step, type Task } from '../addon/task';
import { Matrix, viewOf, wrap } from '../matrix/matrix';
import { ABSENT, type Strided } from '../matrix/strided';
import type { Observations } from './regress';

/** Its columns are the intercept, the terms, and the response. */
export class Folded {
  #triangle = Matrix.zeros(2, 2);
  #means = Matrix.zeros(1, 1);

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
   * places. A place of `undefined` stands for a term that was zero in every row.
   */
  select(places: (number | undefined)[], intercept: boolean): Observations {
    const { rows, data } = this.#triangle;
    const columns = [...(intercept ? [-1] : []), ...places, rows - 2];
    const selected = Matrix.zeros(rows, columns.length);
    columns.forEach((place, j) => {
      if (place === undefined) return;
      selected.data.set(data.subarray((place + 1) * rows, (place + 2) * rows), j * rows);
      if (place >= 0) selected.data[j * rows] += this.#means.data[place] * data[0];
    });
    const [view, n] = [viewOf(selected), columns.length - 1];
    return { x: view.block(0, 0, rows, n), y: view.block(0, n, rows, 1) };
  }
}
