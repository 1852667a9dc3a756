// The two passes of a nonlinear fit: the cost at some points, and the triangle of [J r] at one.
import { done, type Task } from '../addon/task';
import { columnNorm, subtract } from '../curve/columns';
import type { NonlinearFormula } from '../curve/instructions';
import { type Loss, normUnder, reweigh } from '../curve/loss';
import { Box } from '../curve/problem';
import { Tape } from '../curve/tape';
import { addRows, LARGEST_NORM } from '../curve/triangle';
import type { Block } from '../design/block';
import { pauseIfDue } from '../io/pause';
import type { Pass, Summing } from './passes';

export interface NormsQuestion {
  formula: NonlinearFormula;
  loss?: Loss;
  points: Float64Array[];
}

export interface TriangleQuestion {
  formula: NonlinearFormula;
  loss?: Loss;
  point: Float64Array;
  /** The parameters whose derivatives are wanted. */
  wanted: readonly number[];
  lower: Float64Array;
  upper: Float64Array;
  isForCovariance: boolean;
}

export interface TriangleSums {
  triangle: Float64Array;
  /** The root of the cost, the norm of the residuals, and that of y. */
  norms: Float64Array;
  /** Where the formula or a derivative was first not finite, or ''. The triangle then means nothing. */
  fault: string;
}

/** [J r] goes to the QR in panels of about this many numbers. */
const PANEL_ENTRIES = 2 ** 15;

/** The memory of one fit, which all its passes use. Fresh arrays for each would cost more than the work. */
class Workspace {
  static readonly #ofFormula = new WeakMap<NonlinearFormula, Workspace>();
  #room = new Float64Array(0);

  private constructor(readonly tape: Tape) {}

  static of(formula: NonlinearFormula): Workspace {
    const found = this.#ofFormula.get(formula) ?? new Workspace(new Tape(formula));
    this.#ofFormula.set(formula, found);
    return found;
  }

  room(length: number): Float64Array {
    if (this.#room.length < length) this.#room = new Float64Array(length);
    return this.#room.subarray(0, length);
  }
}

/** Multiplies each row by the root of its weight. A row of weight 0 becomes 0, whatever it was. */
function weigh(column: Float64Array, weights: Float64Array, top: number): number {
  for (let i = 0; i < column.length; i++)
    column[i] = weights[top + i] > 0 ? column[i] * Math.sqrt(weights[top + i]) : 0;
  return columnNorm(column);
}

/** Writes the weighted residuals of some rows, and returns their norm. */
function writeResiduals(
  values: Float64Array,
  { y, weights }: Block,
  top: number,
  residuals: Float64Array,
): number {
  const norm = subtract(values, y.subarray(top, top + residuals.length), 1, residuals);
  return weights ? weigh(residuals, weights, top) : norm;
}

const mergeNorms = (first: Float64Array, second: Float64Array) =>
  first.map((norm, k) => Math.hypot(norm, second[k]));

class NormsSumming implements Summing<Float64Array> {
  readonly #norms: Float64Array;

  constructor(private readonly question: NormsQuestion) {
    this.#norms = new Float64Array(question.points.length);
  }

  *add(block: Block): Task<void> {
    const { formula, loss, points } = this.question;
    const workspace = Workspace.of(formula);
    const [{ tape }, norms] = [workspace, this.#norms];
    for (let top = 0; top < block.rows; top += tape.height) {
      const residuals = workspace.room(Math.min(tape.height, block.rows - top));
      points.forEach((point, k) => {
        const values = tape.evaluate(block.x, top, residuals.length, point);
        const norm = writeResiduals(values, block, top, residuals);
        norms[k] = Math.hypot(norms[k], loss ? normUnder(loss, residuals) : norm);
      });
      yield* pauseIfDue();
    }
  }

  finish(): Task<Float64Array> {
    return done(this.#norms);
  }
}

export const NORMS: Pass<NormsQuestion, Float64Array> = {
  name: 'nonlinearNorms',
  start: (question) => new NormsSumming(question),
  merge: (first, second) => done(mergeNorms(first, second)),
};

class TriangleSumming implements Summing<TriangleSums> {
  readonly #workspace: Workspace;
  readonly #point: number[];
  readonly #box: Box;
  readonly #cols: number;
  readonly #sums: TriangleSums;

  constructor(private readonly question: TriangleQuestion) {
    this.#workspace = Workspace.of(question.formula);
    this.#point = Array.from(question.point);
    this.#box = new Box(Array.from(question.lower), Array.from(question.upper));
    this.#cols = question.wanted.length + 1;
    this.#sums = {
      triangle: new Float64Array(this.#cols ** 2),
      norms: new Float64Array(3),
      fault: '',
    };
  }

  *add(block: Block): Task<void> {
    const [sums, cols, { height }] = [this.#sums, this.#cols, this.#workspace.tape];
    const { loss, isForCovariance } = this.question;
    const most = height * Math.ceil(Math.max(PANEL_ENTRIES / cols, 4 * cols) / height);
    for (let top = 0; top < block.rows && !sums.fault; top += most) {
      const rows = Math.min(most, block.rows - top);
      const panel = this.#workspace.room(rows * cols);
      for (let i = 0; i < rows && !sums.fault; i += height) {
        const length = Math.min(height, rows - i);
        const columnAt = (at: number) => panel.subarray(at * rows + i, at * rows + i + length);
        this.#write(block, top + i, columnAt);
      }
      if (sums.fault || cols === 1) continue;
      if (loss) reweigh(loss, panel, rows, isForCovariance);
      sums.triangle = yield* addRows(sums.triangle, panel, rows, cols);
    }
  }

  finish(): Task<TriangleSums> {
    return done(this.#sums);
  }

  /** Writes the rows of [J r] that begin at `top`. */
  #write(block: Block, top: number, columnAt: (at: number) => Float64Array): void {
    const [tape, sums, point] = [this.#workspace.tape, this.#sums, this.#point];
    const { wanted, loss } = this.question;
    const { x, weights } = block;
    const residuals = columnAt(wanted.length);
    const rows = residuals.length;
    const check = (norm: number, column: Float64Array) => {
      if (norm < LARGEST_NORM / 1e4) return;
      sums.fault ||= block.placeOf(
        top +
          Math.max(
            column.findIndex((value) => !Number.isFinite(value)),
            0,
          ),
      );
    };

    const y = block.y.subarray(top, top + rows);
    if (weights) residuals.set(y);
    const size = weights ? weigh(residuals, weights, top) : columnNorm(y);
    const norm = writeResiduals(tape.evaluate(x, top, rows, point), block, top, residuals);
    sums.norms = mergeNorms(
      sums.norms,
      Float64Array.of(loss ? normUnder(loss, residuals) : norm, norm, size),
    );
    check(norm, residuals);
    if (sums.fault) return;

    const gradient = new Array<Float64Array | undefined>(point.length);
    wanted.forEach((j, at) => (gradient[j] = columnAt(at)));
    tape.differentiate(gradient);
    gradient.forEach((column, j) => {
      if (!column) return;
      const length = columnNorm(column);
      if (!(length < Infinity)) tape.mend(column, j, x, top, point, this.#box);
      check(
        weights ? weigh(column, weights, top) : length < Infinity ? length : columnNorm(column),
        column,
      );
    });
  }
}

export const TRIANGLE: Pass<TriangleQuestion, TriangleSums> = {
  name: 'nonlinearTriangle',
  start: (question) => new TriangleSumming(question),
  *merge(first, second) {
    const cols = Math.sqrt(first.triangle.length);
    return {
      triangle:
        cols > 1 ? yield* addRows(first.triangle, second.triangle, cols, cols) : first.triangle,
      norms: mergeNorms(first.norms, second.norms),
      fault: first.fault || second.fault,
    };
  },
};
