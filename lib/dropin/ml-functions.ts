// ml-matrix's functions and matrix products.
import type * as Ml from 'ml-matrix';
import { run } from '../addon/task';
import { viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import * as native from './adapters';
import { attempt } from './fallback';
import {
  adopt,
  colsOf,
  CROSSOVER,
  isLarge,
  isLargeProduct,
  type MlModule,
  patch,
  read,
  rowsOf,
  toMl,
} from './ml-bridge';
import { mirrored, scaledColumns } from './views';

type Functions = Pick<MlModule, 'solve' | 'inverse' | 'pseudoInverse' | 'determinant'>;

/** Turns a computation into its result as a matrix of this copy, or undefined if there is none. */
const nativeIn = (ml: MlModule) => (name: string, compute: () => Strided | undefined) =>
  attempt(`ml-matrix ${name}`, () => {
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
      ? native.solveSquare(a, b)
      : viewOf(run(native.reflectingQr(a).stored.solve(b, false)));

  return {
    solve(givenA, givenB, useSVD) {
      const [a, b] = [adopt(ml, givenA), adopt(ml, givenB)];
      const suits =
        isLarge(a, CROSSOVER.qr) &&
        rowsOf(a) >= colsOf(a) &&
        rowsOf(b) === rowsOf(a) &&
        colsOf(b) > 0;
      if (!suits) return solve(a, b, useSVD);
      if (useSVD) return new SVD(a).solve(ml.Matrix.checkMatrix(b));
      return wrapped('solve', () => solveDirectly(read(a), read(b))) ?? solve(a, b);
    },

    inverse(given, useSVD) {
      const a = adopt(ml, given);
      if (!isLarge(a, CROSSOVER.svd)) return inverse(a, useSVD);
      if (useSVD) return new SVD(a).inverse();
      const [rows, cols] = [rowsOf(a), colsOf(a)];
      if (rows < cols) return inverse(a);
      const compute = () =>
        rows === cols ? native.solveSquare(read(a)) : native.fullRankInverse(read(a));
      return wrapped('inverse', compute) ?? inverse(a);
    },

    pseudoInverse(given, threshold) {
      const a = adopt(ml, given);
      if (!isLarge(a, CROSSOVER.svd)) return pseudoInverse(a, threshold);
      const compute = () => {
        const svd = native.thinSvd(read(a));
        const size = Math.max(svd.u.rows, svd.v.rows) * svd.s[0];
        const cutoff =
          (threshold === undefined ? Number.EPSILON : threshold) * (isThresholdRelative ? size : 1);
        // Under a cutoff this low, a zero singular value is dropped or inverted as its rounding
        // falls, and only the original knows its own.
        const noise = Number.EPSILON * size;
        const isDoubtful = cutoff < noise && svd.s[svd.s.length - 1] <= 4 * noise;
        return isDoubtful ? undefined : native.pseudoInverseOf(svd, cutoff);
      };
      return wrapped('pseudoInverse', compute) ?? pseudoInverse(a, threshold);
    },

    determinant(given) {
      const a = adopt(ml, given);
      if (!isLargeSquare(a)) return determinant(a);
      return (
        attempt('ml-matrix determinant', () => native.determinantOf(read(a))) ?? determinant(a)
      );
    },
  };
}

/** Replaces the products on the prototype that every matrix of this copy shares. */
export function patchProducts(ml: MlModule): void {
  const { prototype } = ml.AbstractMatrix;
  const wrapped = nativeIn(ml);

  patch(
    prototype,
    'mmul',
    (original) =>
      function (given) {
        const b = adopt(ml, given);
        const suits = isLargeProduct(this.rows, this.columns, colsOf(b));
        return (
          (suits && wrapped('mmul', () => native.times(read(this), read(b)))) ||
          original.call(this, b)
        );
      },
  );
  patch(
    prototype,
    'transposeMultiply',
    (original) =>
      function (given) {
        const b = adopt(ml, given);
        const suits = isLargeProduct(this.columns, this.rows, colsOf(b));
        return (
          (suits &&
            wrapped('transposeMultiply', () => native.times(read(this).transpose(), read(b)))) ||
          original.call(this, b)
        );
      },
  );
  // The originals of these two compute only half of the result.
  patch(
    prototype,
    'gram',
    (original) =>
      function () {
        const compute = (a: Strided) => native.times(a.transpose(), a);
        const suits = isLargeProduct(this.columns, this.rows, this.columns / 2);
        return (suits && wrapped('gram', () => compute(read(this)))) || original.call(this);
      },
  );
  patch(
    prototype,
    'mmulByTranspose',
    (original) =>
      function (given) {
        const scale = given as ArrayLike<number> | undefined;
        // Entries (i, j) and (j, i) may round differently, and ml-matrix tests symmetry exactly.
        const compute = (a: Strided) =>
          mirrored(native.times(a, (scale ? scaledColumns(a, scale) : a).transpose()));
        const fits = scale === undefined || scale?.length === this.columns;
        const suits = fits && isLargeProduct(this.rows, this.columns, this.rows / 2);
        return (
          (suits && wrapped('mmulByTranspose', () => compute(read(this)))) ||
          original.call(this, scale)
        );
      },
  );
}
