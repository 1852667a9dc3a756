import { type DType, epsilon, isSingle } from '../matrix/dtype';

/**
 * The relative size below which something in an m×n factorization is taken for rounding error.
 *
 * It is the usual ε max(m, n), with a floor for tiny matrices. In single precision that would pass
 * 0.1 at a million rows, so there it grows as √m, as the actual error does.
 */
export function defaultTolerance(rows: number, cols: number, dtype: DType): number {
  const longer = Math.max(rows, cols);
  const growth = isSingle(dtype)
    ? Math.min(longer, Math.min(rows, cols) + 2 * Math.sqrt(longer))
    : longer;
  return epsilon(dtype) * Math.max(growth, 16);
}

/** R's tolerance for limited pivoting. */
export const LIMITED_TOLERANCE = 1e-7;
