// Robust standard errors, from a second reading of the rows. native/regression/sandwich.h derives them.
import type { ModelRows } from '../addon/operations/model';
import { step, type Task } from '../addon/task';
import { Matrix, viewOf, wrap } from '../matrix/matrix';
import { Strided } from '../matrix/strided';
import type { Estimates, Robust, Uncertainty } from './summary';

const column = (values: Float64Array) => new Strided(values, 'float64', values.length, 1).source();

/** The norm of row i, with no overflow. */
function rowNorm({ data, rows }: Matrix, i: number): number {
  let [most, sum] = [0, 0];
  for (let at = i; at < data.length; at += rows) most = Math.max(most, Math.abs(data[at]));
  if (most === 0) return 0;
  for (let at = i; at < data.length; at += rows) sum += (data[at] / most) ** 2;
  return most * Math.sqrt(sum);
}

export class Sandwich {
  #scores: Matrix;

  constructor(
    private readonly fit: Estimates,
    private readonly robust: Robust,
  ) {
    this.#scores = Matrix.zeros(fit.r.rows, fit.r.rows);
  }

  *add(rows: ModelRows): Task<void> {
    const { coefficients, low, r } = this.fit;
    const data = yield* step(
      'scores',
      ...rows,
      ...column(coefficients),
      ...column(low),
      ...viewOf(r).source(),
      ...viewOf(this.#scores).source(),
      +(this.robust === 'HC3'),
    );
    this.#scores = wrap(data, r.rows, r.rows, 'float64');
  }

  *finish(): Task<Uncertainty & { robust: Robust }> {
    const { robust } = this;
    const { coefficients, r, rows, intercept } = this.fit;
    const [n, rank] = [coefficients.length, r.rows];
    const [compact, [waldRoot]] = yield* step(
      'sandwich',
      ...viewOf(r).source(),
      ...viewOf(this.#scores).source(),
      ...column(coefficients.filter((x) => !Number.isNaN(x))),
      +intercept,
    );
    const scale = rows <= rank ? NaN : robust === 'HC1' ? Math.sqrt(rows / (rows - rank)) : 1;
    const root = Matrix.zeros(n, rank);
    for (let j = 0, at = 0; j < rank; j++) {
      for (let i = 0; i < n; i++) {
        if (!Number.isNaN(coefficients[i])) root.data[i + j * n] = compact[at++] * scale;
      }
    }
    const notes = Number.isNaN(compact[0])
      ? [
          'HC3 is undefined, since a row has a leverage of 1, as the only row of a category does. HC1 allows that.',
        ]
      : Number.isNaN(waldRoot) && rank > +intercept
        ? [
            'There is no F, since the robust covariance is singular, as when several categories have one row each.',
          ]
        : [];
    return {
      robust,
      root,
      standardErrors: coefficients.map((x, i) => (Number.isNaN(x) ? NaN : rowNorm(root, i))),
      fStatistic: (waldRoot / scale) ** 2 / (rank - +intercept),
      notes,
    };
  }
}
