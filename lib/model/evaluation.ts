// A fitted model's value at each row of a frame, on the scale of its link. Predictions and
// diagnostics both start from this.
import type { Task } from '../addon/task';
import { type Design, namesFor } from '../design/design';
import { type FrameRows, sliceOfFrame } from '../design/frame';
import { NewRows, placesAmong, type Unseen } from '../design/new-rows';
import { parseFormula } from '../design/parse';
import { blockHeight, firstColumnsOf, type Product, writeProducts } from '../design/terms';
import { allocate } from '../matrix/dtype';
import { Strided } from '../matrix/strided';
import { type Effects, isDetermined } from './absorb';
import { packColumns } from './glm/working';
import { linearValues } from './inference';
import { curveAt } from './nonlinear';
import type { ModelState } from './state';

/** Some rows of a frame, with the model's value at each. */
export interface Evaluated {
  frame: FrameRows;
  /** With the offset and any absorbed effects. NaN where a value is missing. */
  eta: Float64Array;
  /** The derivative of `eta` by each coefficient but the intercept: for most models, the model matrix. */
  x: Strided;
}

function matrixOf(columns: Float64Array[], products: Product[], rows: number): Strided {
  const data = allocate(rows, products.length, 'float64') as Float64Array;
  writeProducts(columns, products, data, 0, rows);
  return new Strided(data, 'float64', rows, products.length);
}

/** A missing number has made its row NaN already. A missing level only left its indicators at 0. */
function markMissingLevels({ layout }: Design, { columns }: FrameRows, eta: Float64Array): void {
  const firsts = firstColumnsOf(layout.variables);
  layout.variables.forEach(({ isCategorical }, v) => {
    const codes = columns[firsts[v]];
    for (let i = 0; isCategorical && i < eta.length; i++) if (Number.isNaN(codes[i])) eta[i] = NaN;
  });
}

export class Evaluator {
  readonly #curve?: ReturnType<typeof curveAt>;

  /** A server predicts a few rows at a time, and most often with the same options. */
  #last?: { unseen: Unseen; weights?: string; rows: NewRows };

  constructor(private readonly state: ModelState) {
    const { design } = state;
    const { text, parameters } = design.written ?? {};
    if (text === undefined || !parameters) return;
    const expression = parseFormula(text).right;
    this.#curve = curveAt({ text, expression, parameters, columns: design.names });
  }

  /** How to read the rows to predict. `weights` names a column of theirs. */
  newRows(unseen: Unseen, weights?: string): NewRows {
    if (this.#last?.unseen !== unseen || this.#last.weights !== weights) {
      const rows = new NewRows(this.state.design, ['right', 'absorb'], unseen, weights);
      this.#last = { unseen, weights, rows };
    }
    return this.#last.rows;
  }

  #onCurve(curve: ReturnType<typeof curveAt>, frame: FrameRows, wantsX: boolean): Evaluated {
    const { rows, columns } = frame;
    const { values, gradient = [] } = curve(
      columns,
      rows,
      this.state.statistics.coefficients,
      wantsX,
    );
    return { frame, eta: values, x: packColumns(gradient, rows) };
  }

  /** A row gets NaN if the data do not determine the sum of its effects. */
  #addEffects(effects: Effects[], frame: FrameRows, unseen: Unseen, eta: Float64Array): void {
    const tied = new Float64Array(frame.rows);
    const names = namesFor(this.state.design, 'absorb');
    effects.forEach(({ levels, values, ties }, k) => {
      const places = placesAmong({ name: names[k], levels }, frame.absorbed[k], unseen, frame);
      places.forEach((place, i) => {
        eta[i] += values[place] ?? NaN;
        tied[i] += ties?.[place] ?? 0;
      });
    });
    tied.forEach((sum, i) => {
      if (Number.isFinite(eta[i]) && !isDetermined(sum)) eta[i] = NaN;
    });
  }

  *#onPlane(frame: FrameRows, products: Product[], unseen: Unseen): Task<Evaluated> {
    const { statistics, design, effects } = this.state;
    const x = matrixOf(frame.columns, products, frame.rows);
    const eta = yield* linearValues(statistics, x);
    frame.offset?.forEach((offset, i) => (eta[i] += offset));
    if (effects) this.#addEffects(effects, frame, unseen, eta);
    markMissingLevels(design, frame, eta);
    return { frame, eta, x };
  }

  /**
   * Gives `visit` a block of rows at a time, and returns its results. `products` must be in the frame's codes, which for new
   * rows are the design's.
   */
  *evaluate<T>(
    frame: FrameRows,
    how: { products: Product[]; unseen: Unseen; wantsX: boolean },
    visit: (block: Evaluated) => Task<T>,
  ): Task<T[]> {
    const results: T[] = [];
    for (let top = 0, most = blockHeight(how.products.length); top < frame.rows; top += most) {
      const part = sliceOfFrame(frame, top, Math.min(most, frame.rows - top));
      const block = this.#curve
        ? this.#onCurve(this.#curve, part, how.wantsX)
        : yield* this.#onPlane(part, how.products, how.unseen);
      results.push(yield* visit(block));
    }
    return results;
  }
}
