// Fitting a table of any length. A short one is held whole, and gets refinement and values for each
// row. A long one is folded into a triangle as it is read, so memory stays flat.
import { run } from '../../addon/task';
import { Matrix, viewOf } from '../../matrix/matrix';
import type { Strided } from '../../matrix/strided';
import { extendTriangle } from '../../solve/accumulator';
import { estimate, type Regression } from '../../model/regress';
import { type Statistics, statisticsOf } from '../../model/summary';
import { designOf, type Term, Terms } from './design';
import type { Table } from '../../table/table';

/** A table is held whole while its design has at most this many entries. */
const MOST_HELD = 2 ** 20;
const PLOTTED_ROWS = 4000;

export interface Fit {
  summary: Statistics;
  /** For a table that was held whole. */
  perRow?: Pick<Regression, 'fitted' | 'residuals' | 'leverage'>;
  /** For rows spread evenly over the table. */
  plotted: { fitted: number[]; residuals: number[] };
}

/** Keeps every nth row, and doubles n whenever there are too many. */
class EvenSample {
  rows: Float64Array[] = [];
  #every = 1;
  #seen = 0;

  add(batch: Float64Array, width: number): void {
    for (let at = 0; at < batch.length; at += width) {
      if (this.#seen++ % this.#every !== 0) continue;
      if (this.rows.push(batch.slice(at, at + width)) <= PLOTTED_ROWS) continue;
      this.rows = this.rows.filter((_, i) => i % 2 === 0);
      this.#every *= 2;
    }
  }
}

/** The triangular factor of the weighted [all terms, response], for the rows so far. */
class Folded {
  #triangle = Matrix.zeros(1, 1);

  add(batch: Float64Array, width: number, terms: Term[]): void {
    const n = terms.length;
    this.#widen(n + 1);
    const step = Math.ceil(MOST_HELD / 4 / n) * width;
    for (let start = 0; start < batch.length; start += step) {
      const design = designOf(batch.subarray(start, start + step), width, terms);
      const { data, rows } = design;
      for (let i = 0; i < rows; i++) {
        const root = Math.sqrt(data[i + (n + 1) * rows]);
        if (root !== 1) for (let j = 0; j <= n; j++) data[i + j * rows] *= root;
      }
      const view = viewOf(design);
      this.#triangle = run(
        extendTriangle(this.#triangle, view.block(0, 0, rows, n), view.block(0, n, rows, 1)),
      );
    }
  }

  /** A new term was zero in every earlier row, so it is a zero column in front of the response. */
  #widen(order: number): void {
    const { rows, data } = this.#triangle;
    if (rows === order) return;
    this.#triangle = Matrix.zeros(order, order);
    for (let j = 0; j < rows; j++) {
      this.#triangle.data.set(
        data.subarray(j * rows, (j + 1) * rows),
        (j + 1 < rows ? j : order - 1) * order,
      );
    }
  }

  /** Any of its columns pose the same problem as those columns of the rows did. */
  select(columns: number[]): Strided {
    const { rows, data } = this.#triangle;
    const selected = Matrix.zeros(rows, columns.length + 1);
    [...columns, rows - 1].forEach((j, at) =>
      selected.data.set(data.subarray(j * rows, (j + 1) * rows), at * rows),
    );
    return viewOf(selected);
  }
}

function joined(batches: Float64Array[]): Float64Array {
  const all = new Float64Array(batches.reduce((sum, batch) => sum + batch.length, 0));
  batches.reduce((at, batch) => (all.set(batch, at), at + batch.length), 0);
  return all;
}

export async function fitTable(
  table: Table,
  intercept: boolean,
  note: (message: string) => void,
): Promise<Fit> {
  const { width } = table;
  const [terms, sample, folded] = [new Terms(table), new EvenSample(), new Folded()];
  const held: Float64Array[] = [];
  const isShort = () => table.rows * (terms.all.length + 2) <= MOST_HELD;
  for await (const batch of table.batches()) {
    terms.notice(batch);
    sample.add(batch, width);
    held.push(batch);
    if (!isShort()) for (const rows of held.splice(0)) folded.add(rows, width, terms.all);
  }

  const chosen = terms.choose(intercept, note);
  const n = chosen.length;
  const design = isShort()
    ? viewOf(designOf(joined(held), width, chosen))
    : folded.select(chosen.map((term) => terms.all.indexOf(term)));
  const [x, y, weights] = [
    design.block(0, 0, design.rows, n),
    ...[n, n + 1].map((j) => design.block(0, j, design.rows, 1)),
  ];
  const rows = table.weightedRows;
  const isFolded = !isShort();
  const first = +(intercept && !isFolded);
  const data = {
    x: x.block(0, first, x.rows, n - first),
    y,
    weights: !isFolded && table.isWeighted ? weights : undefined,
  };
  const fit = run(estimate(data, { intercept, refine: true, rows, isFolded }));
  const { fitted, residuals, leverage } = fit;
  const summary = statisticsOf(
    fit,
    chosen.map(({ name }) => name),
  );

  const shown = designOf(joined(sample.rows), width, chosen);
  const values = Array.from(
    shown.mul(Float64Array.from([...summary.coefficients, 0, 0], (c) => c || 0)),
  );
  return {
    summary,
    perRow: isShort() ? { fitted, residuals, leverage } : undefined,
    plotted: { fitted: values, residuals: values.map((value, i) => shown.get(i, n) - value) },
  };
}
