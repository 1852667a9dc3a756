// Newey and West's covariance, for rows in the order of time.
//
// Two scores that are d rows apart count with Bartlett's weight 1 − d/w, where w = lags + 1. Slide a
// window of w rows over the scores, from the first row alone to the last row alone. Just w − d of its
// positions hold both scores. So M is the sum of the squares of the windows' sums, divided by w, and
// a row costs the same for any number of lags.
import { addSquares } from '../../solve/merge-tree';
import type { Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { allocate } from '../../matrix/dtype';
import { Matrix } from '../../matrix/matrix';
import { blockHeight } from '../../design/terms';
import type { Pass, Rows, Summing } from '../passes';
import { notesOnF, sandwichOf, SINGULAR, spareRows } from '../sandwich';
import type { Estimates, Uncertainty } from '../summary';
import { asRows, type Scoring, scoresOf, squareOf } from './scores';

interface Question extends Scoring {
  lags: number;
  /** How many rows have a weight above 0. */
  count: number;
}

class WindowSums implements Summing<Float64Array> {
  /** A window needs no more places than there are rows. */
  readonly #places: number;
  /** The scores in the window, as a ring in which `#oldest` is the next to be replaced. */
  readonly #ring: Float64Array;
  #oldest = 0;
  readonly #sum: Float64Array;
  #t: Matrix;

  constructor(private readonly question: Question) {
    const { lags, count, rank } = question;
    this.#places = Math.min(lags + 1, count);
    this.#ring = allocate(this.#places, rank, 'float64') as Float64Array;
    this.#sum = new Float64Array(rank);
    this.#t = Matrix.zeros(rank, rank);
  }

  /**
   * Moves the window over these scores, and writes its sums in their place. A row of weight 0 is no
   * observation, and so no step in time.
   */
  #slide(scores: Float64Array, rows: number, weights?: Float64Array): number {
    const [ring, sum, { rank }] = [this.#ring, this.#sum, this.question];
    let written = 0;
    for (let i = 0; i < rows; i++) {
      if (weights && weights[i] === 0) continue;
      const [from, to, place] = [i * rank, written++ * rank, this.#oldest * rank];
      for (let j = 0; j < rank; j++) {
        const score = scores[from + j];
        scores[to + j] = sum[j] = sum[j] - ring[place + j] + score;
        ring[place + j] = score;
      }
      if (++this.#oldest === this.#places) this.#startOver();
    }
    return written;
  }

  /** Sums the window afresh, or the rounding error of a large score would stay after it has left. */
  #startOver(): void {
    const [ring, sum, { rank }] = [this.#ring, this.#sum, this.question];
    this.#oldest = 0;
    for (let j = 0; j < rank; j++) {
      let total = 0;
      for (let at = j; at < ring.length; at += rank) total += ring[at];
      sum[j] = total;
    }
  }

  *#take(scores: Float64Array, rows: number, weights?: Float64Array): Task<void> {
    const windows = this.#slide(scores, rows, weights);
    this.#t = yield* addSquares(this.#t, asRows(scores, windows, this.question.rank));
  }

  *add(block: Block): Task<void> {
    yield* this.#take(yield* scoresOf(block, this.question), block.rows, block.weights);
  }

  *finish(): Task<Float64Array> {
    const { lags, rank } = this.question;
    // A window that is longer than the data holds all of it in this many more positions.
    const repeats = lags + 1 - this.#places;
    const whole = this.#sum.map((x) => x * Math.sqrt(repeats));
    this.#t = yield* addSquares(this.#t, asRows(whole, +(repeats > 0), rank));
    for (let left = this.#places - 1; left > 0; left -= blockHeight(rank)) {
      const rows = Math.min(left, blockHeight(rank));
      yield* this.#take(new Float64Array(rows * rank), rows);
    }
    return this.#t.data;
  }
}

/** Gives the entries of T. */
export const WINDOW_SUMS: Pass<Question, Float64Array> = {
  name: 'window sums',
  start: (question) => new WindowSums(question),
};

export function* neweyWestUncertainty(
  rows: Rows,
  fit: Estimates,
  scoring: Scoring,
  lags: number,
): Task<Uncertainty> {
  const t = squareOf(yield* rows.sum(WINDOW_SUMS, { ...scoring, lags, count: rows.count }));
  const result = yield* sandwichOf(fit, t, spareRows(fit) > 0 ? 1 / (lags + 1) : NaN);
  const notes = notesOnF(fit, result.fStatistic, SINGULAR);
  // The scores of all the rows add up to 0, so the errors shrink to 0 as the window outgrows the data.
  const tooMany = `There are ${lags} lags but only ${rows.count} rows, which makes the standard errors too small.`;
  return {
    ...result,
    notes: lags >= rows.count ? [tooMany, ...notes] : notes,
    description: `robust to autocorrelation (Newey-West, ${lags} ${lags === 1 ? 'lag' : 'lags'})`,
  };
}
