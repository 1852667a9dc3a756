// Fisher's information Xᵀ·W·X for some of the columns, as its triangular factor R.
//
// R comes from the Gram matrix where that is good enough, and otherwise from a QR of the rows. The Gram
// matrix loses about ε times the largest variance inflation factor. A step can bear much of that, since
// the next one corrects it, and the covariance cannot.
import { addSquares } from '../../solve/merge-tree';
import { step, type Task } from '../../addon/task';
import { Matrix } from '../../matrix/matrix';
import { Strided } from '../../matrix/strided';
import { Folded } from '../folded';
import { gramAt, type Sums } from './sums';
import { columnNorms, rowNorms } from './vectors';

/** The largest variance inflation factor at which the Gram matrix serves each purpose. */
export const MOST_INFLATION = { step: 1e9, covariance: 1e4 };

/** The vectors of its methods have an entry for every column, and not only for its own. */
export class Information {
  /** Of the weighted columns. */
  readonly norms: Float64Array;
  /** The standard errors for a dispersion of 1. */
  readonly unitErrors: Float64Array;
  /** The largest variance inflation factor. */
  readonly inflation: number;

  constructor(
    readonly columns: readonly number[],
    readonly centers: Float64Array,
    readonly r: Float64Array,
    readonly inverse: Float64Array,
  ) {
    this.norms = columnNorms(r, columns.length);
    this.unitErrors = rowNorms(inverse, columns.length);
    this.inflation =
      this.norms.reduce((most, x, k) => Math.max(most, x * this.unitErrors[k]), 1) ** 2;
  }

  /** (Xᵀ·W·X)⁻¹·v. */
  solve(vector: Float64Array): Float64Array {
    const { columns, inverse } = this;
    const solution = new Float64Array(vector.length);
    for (let j = 0, top = 0; j < columns.length; j++, top += columns.length) {
      let half = 0;
      for (let i = 0; i <= j; i++) half += inverse[top + i] * vector[columns[i]];
      for (let i = 0; i <= j; i++) solution[columns[i]] += inverse[top + i] * half;
    }
    return solution;
  }

  /** R·v, whose norm is that of √W·X·v. */
  times(vector: Float64Array): Float64Array {
    const { columns, r } = this;
    const product = new Float64Array(columns.length);
    columns.forEach((column, j) => {
      for (let i = 0; i <= j; i++) product[i] += r[i + j * columns.length] * vector[column];
    });
    return product;
  }
}

const square = (data: Float64Array, order: number) => new Strided(data, 'float64', order, order);

function* fromGram(sums: Sums, columns: readonly number[]): Task<Information | undefined> {
  const order = columns.length;
  const isSafe = (j: number) => gramAt(sums, j, j) > 1e-200 && gramAt(sums, j, j) < 1e200;
  if (!columns.every(isSafe)) return undefined;
  const gram = new Float64Array(order * order);
  columns.forEach((column, j) => {
    for (let i = 0; i <= j; i++) gram[i + j * order] = gramAt(sums, columns[i], column);
  });
  const [r, inverse] = yield* step('invertFactor', ...square(gram, order).source(), 1);
  if (inverse[0] === 0) return undefined;
  const information = new Information(columns, sums.centers, r, inverse);
  return information.inflation <= MOST_INFLATION.step ? information : undefined;
}

/** Those columns of the folded rows, less any centers. The ones must come first, if at all. */
export function selectColumns(folded: Folded, columns: readonly number[], centers?: Float64Array) {
  const places = columns.filter((column) => column > 0).map((column) => column - 1);
  return folded.select(places, columns[0] === 0, centers);
}

/** The R of a QR of `rows` with a diagonal matrix on top. */
export function* triangleOf(rows: Strided, diagonal: Float64Array): Task<Float64Array> {
  const n = rows.cols;
  const top = Matrix.zeros(n, n);
  diagonal.forEach((entry, j) => (top.data[j * (n + 1)] = entry));
  return (yield* addSquares(top, rows)).data as Float64Array;
}

/**
 * It is undefined if the sums have no triangle and their Gram matrix will not do for a step.
 * `ridge` has a number for each of `columns`, whose square is added to the diagonal.
 */
export function* informationOf(
  sums: Sums,
  columns: readonly number[],
  ridge?: Float64Array,
): Task<Information | undefined> {
  if (!sums.folded) return yield* fromGram(sums, columns);
  const { x } = selectColumns(Folded.from(sums.folded), columns, sums.centers);
  // A ridge that is below the rounding error keeps R invertible when some weights have vanished.
  const diagonal = columnNorms(x.data as Float64Array, x.rows, x.cols).map(
    (norm, k) => ridge?.[k] || 1e-17 * norm || 1e-100,
  );
  const triangle = square(yield* triangleOf(x, diagonal), x.cols);
  const [r, inverse] = yield* step('invertFactor', ...triangle.source(), 0);
  return new Information(columns, sums.centers, r, inverse);
}
