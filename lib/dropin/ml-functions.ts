// ml-matrix's functions and matrix products.
import type * as Ml from 'ml-matrix';
import { run } from '../addon/task';
import { copyOf, viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import * as dense from './dense';
import { attempt } from './dense';
import {
  colsOf,
  CROSSOVER,
  isLarge,
  isLargeProduct,
  type MlModule,
  read,
  rowsOf,
  toMl,
} from './ml-bridge';

type Functions = Pick<MlModule, 'solve' | 'inverse' | 'pseudoInverse' | 'determinant'>;

/** Turns a computation into its result as a matrix of this copy, or undefined if there is none. */
const nativeIn = (ml: MlModule) => (compute: () => Strided | undefined) =>
  attempt(() => {
    const result = compute();
    return result && toMl(ml, result);
  });

export function functions(ml: MlModule, SVD: typeof Ml.SingularValueDecomposition): Functions {
  const { solve, inverse, pseudoInverse, determinant } = ml;
  const isLargeSquare = (a: unknown) => isLarge(a, CROSSOVER.lu) && rowsOf(a) === colsOf(a);
  const wrapped = nativeIn(ml);
  // From 6.15 on, pseudoInverse's threshold is relative to the largest singular value.
  const isThresholdRelative = pseudoInverse([[1e-30]]).get(0, 0) !== 0;

  const solveDirectly = (a: Strided, b: Strided) =>
    a.rows === a.cols
      ? dense.solveLu(dense.lu(a), b)
      : viewOf(run(dense.reflectingQr(a).stored.solve(b, false)));

  return {
    solve(a, b, useSVD) {
      const suits =
        isLarge(a, CROSSOVER.qr) &&
        rowsOf(a) >= colsOf(a) &&
        rowsOf(b) === rowsOf(a) &&
        colsOf(b) > 0;
      if (!suits) return solve(a, b, useSVD);
      if (useSVD) return new SVD(a).solve(ml.Matrix.checkMatrix(b));
      return wrapped(() => solveDirectly(read(a), read(b))) ?? solve(a, b);
    },

    inverse(a, useSVD) {
      if (!isLarge(a, CROSSOVER.svd)) return inverse(a, useSVD);
      if (useSVD) return new SVD(a).inverse();
      const [rows, cols] = [rowsOf(a), colsOf(a)];
      if (rows < cols) return inverse(a);
      const compute = () =>
        rows === cols ? dense.solveLu(dense.lu(read(a))) : dense.fullRankInverse(read(a));
      return wrapped(compute) ?? inverse(a);
    },

    pseudoInverse(a, threshold) {
      if (!isLarge(a, CROSSOVER.svd)) return pseudoInverse(a, threshold);
      const compute = () => {
        const svd = dense.svd(read(a));
        const size = Math.max(svd.u.rows, svd.v.rows) * svd.s[0];
        const cutoff =
          (threshold === undefined ? Number.EPSILON : threshold) * (isThresholdRelative ? size : 1);
        // Under a cutoff this low, a zero singular value is dropped or inverted as its rounding
        // falls, and only the original knows its own.
        const noise = Number.EPSILON * size;
        const isDoubtful = cutoff < noise && svd.s[svd.s.length - 1] <= 4 * noise;
        return isDoubtful ? undefined : dense.pseudoInverseOf(svd, cutoff);
      };
      return wrapped(compute) ?? pseudoInverse(a, threshold);
    },

    determinant(a) {
      if (!isLargeSquare(a)) return determinant(a);
      return attempt(() => dense.determinantOf(dense.lu(read(a)))) ?? determinant(a);
    },
  };
}

type Method = (this: Ml.Matrix, argument?: unknown) => Ml.Matrix;

/** Entries (i, j) and (j, i) of A·D·Aᵀ may round differently, and ml-matrix tests symmetry exactly. */
function mirrored(product: Strided): Strided {
  const { data } = product;
  for (let i = 0; i < product.rows; i++) {
    for (let j = 0; j < i; j++) data[product.index(i, j)] = data[product.index(j, i)];
  }
  return product;
}

function scaledColumns(a: Strided, scale: ArrayLike<number>): Strided {
  const scaled = copyOf(a);
  const { data, rows, cols } = scaled;
  for (let j = 0; j < cols; j++) for (let i = 0; i < rows; i++) data[i + j * rows] *= scale[j];
  return viewOf(scaled);
}

/** Replaces the products on the prototype that every matrix of this copy shares. */
export function patchProducts(ml: MlModule): void {
  const prototype = ml.AbstractMatrix.prototype as unknown as Record<string, Method | undefined>;
  const patch = (name: string, make: (original: Method) => Method) => {
    const original = prototype[name];
    if (original) prototype[name] = Object.defineProperty(make(original), 'name', { value: name });
  };
  const wrapped = nativeIn(ml);

  patch(
    'mmul',
    (original) =>
      function (b) {
        const suits = isLargeProduct(this.rows, this.columns, colsOf(b));
        return (suits && wrapped(() => dense.times(read(this), read(b)))) || original.call(this, b);
      },
  );
  patch(
    'transposeMultiply',
    (original) =>
      function (b) {
        const suits = isLargeProduct(this.columns, this.rows, colsOf(b));
        return (
          (suits && wrapped(() => dense.times(read(this).transpose(), read(b)))) ||
          original.call(this, b)
        );
      },
  );
  // The originals of these two compute only half of the result.
  patch(
    'gram',
    (original) =>
      function () {
        const compute = (a: Strided) => dense.times(a.transpose(), a);
        const suits = isLargeProduct(this.columns, this.rows, this.columns / 2);
        return (suits && wrapped(() => compute(read(this)))) || original.call(this);
      },
  );
  patch(
    'mmulByTranspose',
    (original) =>
      function (given) {
        const scale = given as ArrayLike<number> | undefined;
        const compute = (a: Strided) =>
          mirrored(dense.times(a, (scale ? scaledColumns(a, scale) : a).transpose()));
        const fits = scale === undefined || scale?.length === this.columns;
        const suits = fits && isLargeProduct(this.rows, this.columns, this.rows / 2);
        return (suits && wrapped(() => compute(read(this)))) || original.call(this, scale);
      },
  );
}
