// The real dense arithmetic that both drop-ins share.
//
// A drop-in must not throw where its original would not, nor the other way about. So anything that
// is out of the ordinary throws here, and `attempt` hands the call back to the original.
import { HouseholderError } from '../addon/errors';
import { type Floats, Signs } from '../addon/interface';
import { addon } from '../addon/loader';
import { adviseNoLapack } from '../addon/runtime';
import { now, run } from '../addon/task';
import { factor, type Stored } from '../factor/stored';
import { requireReal } from '../matrix/input';
import { type AnyMatrix, copyOf, Matrix, product, viewOf } from '../matrix/matrix';
import { Strided } from '../matrix/strided';

/** For tests, which compare the native path with the original on small input too. */
export const crossovers = { areIgnored: false };

let warned = false;

/** A routine that is missing says so itself. This is for an addon that does not load or start. */
function warnIfBroken(): void {
  if (warned) return;
  try {
    addon();
  } catch (error) {
    warned = true;
    process.emitWarning(
      `householder leaves every call to the original. ${(error as Error).message}`,
      { code: 'HOUSEHOLDER_NO_ADDON' },
    );
  }
}

/** The native result, or undefined if the original has to do it. */
export function attempt<T>(compute: () => T | undefined): T | undefined {
  try {
    return compute();
  } catch (error) {
    if (!(error instanceof HouseholderError)) throw error;
    if (error.code === 'ERR_BACKEND') warnIfBroken();
    return undefined;
  }
}

export function columnMajor(data: Float64Array, rows: number, cols: number): Strided {
  return new Strided(data, 'float64', rows, cols);
}

export function asFloat64(view: Strided): Strided {
  return view.dtype === 'float64' ? view : viewOf(copyOf(requireReal(view, 'A'), 'float64'));
}

/** Calls `make` with each row, as a window that it must copy. */
export function mapRows<T>(view: Strided, make: (row: Float64Array, i: number) => T): T[] {
  const { rows, cols } = view;
  const isRowMajor = view.colStride === 1 && view.rowStride === cols && view.offset === 0;
  const data = (isRowMajor ? view : copyOf(view.transpose())).data as Float64Array;
  const result: T[] = [];
  for (let i = 0; i < rows; i++) result.push(make(data.subarray(i * cols, (i + 1) * cols), i));
  return result;
}

/** As (Bᵀ·Aᵀ)ᵀ, which reads and writes rows with no change of layout. */
export function times(a: Strided, b: Strided): Strided {
  const result = product(b.transpose(), a.transpose());
  const { data } = result;
  // Anything not finite in the operands shows in their product.
  let poison = 0;
  for (let at = 0; at < data.length; at++) poison += 0 * data[at];
  if (poison !== 0) throw new HouseholderError('ERR_NOT_FINITE', 'The product is not finite');
  return viewOf(result).transpose();
}

/**
 * The originals call a matrix singular when a pivot is exactly zero, which depends on how they
 * round. Only they can tell, so a triangle with a pivot anywhere near zero is theirs. It must be
 * packed by columns.
 */
function requireClearPivots(u: Strided, least = 1e-10): void {
  const { data, rows, cols } = u;
  for (let j = 0; j < Math.min(rows, cols); j++) {
    const column = data.subarray(j * rows, j * rows + j + 1);
    if (isBelow(column, Math.abs(column[j]) / least)) continue;
    throw new HouseholderError('ERR_RANK_DEFICIENT', `Pivot ${j} is near zero`);
  }
}

function isBelow(values: Floats, limit: number): boolean {
  for (let i = 0; i < values.length; i++) if (!(Math.abs(values[i]) < limit)) return false;
  return true;
}

export interface Lu {
  /** L below the diagonal, and U on and above it. */
  factors: Strided;
  /** Row i of L·U is row `order[i]` of A. */
  order: Float64Array;
  sign: number;
}

export function lu(a: Strided): Lu {
  const [data, swaps] = now('lu', ...a.source());
  const factors = columnMajor(data, a.rows, a.cols);
  requireClearPivots(factors);
  const order = new Float64Array(a.rows).map((_, i) => i);
  let sign = 1;
  swaps.forEach((other, j) => {
    if (other - 1 === j) return;
    [order[j], order[other - 1]] = [order[other - 1], order[j]];
    sign = -sign;
  });
  return { factors, order, sign };
}

function solveFactored(factors: Strided, isCholesky: boolean, b: Strided): Strided {
  const x = now('solveFactored', ...factors.source(), +isCholesky, ...b.source());
  return columnMajor(x, b.rows, b.cols);
}

/** Without a B, the inverse. */
export function solveLu({ factors, order }: Omit<Lu, 'sign'>, b?: Strided): Strided {
  const permuted = Matrix.zeros(factors.rows, b?.cols ?? factors.rows);
  const { data, rows, cols } = permuted;
  if (!b) order.forEach((from, i) => (data[i + from * rows] = 1));
  for (let j = 0; b && j < cols; j++) {
    for (let i = 0; i < rows; i++) data[i + j * rows] = b.data[b.index(order[i], j)];
  }
  return solveFactored(factors, false, viewOf(permuted));
}

export function determinantOf({ factors, sign }: Lu): number {
  let result = sign;
  for (let j = 0; j < factors.cols; j++) result *= factors.data[factors.index(j, j)];
  return result;
}

/** The lower triangular L with A = L·Lᵀ. */
export function cholesky(a: Strided): Strided {
  const u = columnMajor(now('cholesky', ...a.source()), a.rows, a.cols);
  requireClearPivots(u, 1e-6); // These pivots are square roots.
  return u.transpose();
}

export function solveCholesky(l: Strided, b: Strided): Strided {
  return solveFactored(l.transpose(), true, b);
}

/** A QR that reflects at every step, as both originals do, with its R. */
export function reflectingQr(a: Strided): { stored: Stored; r: AnyMatrix } {
  const stored = run(factor(a, { signs: Signs.Jama }));
  const r = stored.triangle();
  requireClearPivots(viewOf(r));
  return { stored, r };
}

export interface Svd {
  s: Float64Array;
  u: Strided;
  v: Strided;
}

/** A wide matrix goes by its transpose, so that the two get the same vectors, signs included. */
export function svd(a: Strided, vectors = true): Svd {
  if (a.rows < a.cols) {
    const { s, u, v } = svd(a.transpose(), vectors);
    return { s, u: v, v: u };
  }
  adviseNoLapack('an SVD ran in JavaScript, at the speed of the original');
  const [s, u, vAdjoint] = now('dropinSvd', ...a.source(), +vectors);
  const k = vectors ? s.length : 0;
  return { s, u: columnMajor(u, a.rows, k), v: columnMajor(vAdjoint, k, a.cols).transpose() };
}

export function eigen(
  a: Strided,
  symmetric: boolean,
): [re: Float64Array, im: Float64Array, vectors: Strided] {
  adviseNoLapack('eigenvalues were found in JavaScript, at the speed of the original');
  const [re, im, vectors] = now('eigen', ...a.source(), +symmetric);
  return [re, im, columnMajor(vectors, a.rows, a.rows)];
}

/** V·S⁺·Uᵀ, where singular values up to `cutoff` count as zero. */
export function pseudoInverseOf({ s, u, v }: Svd, cutoff: number): Strided {
  const scaled = copyOf(v);
  const { data, rows } = scaled;
  s.forEach((value, j) => {
    const inverse = value > cutoff ? 1 / value : 0;
    for (let at = j * rows; at < (j + 1) * rows; at++) data[at] *= inverse;
  });
  return times(viewOf(scaled), u.transpose());
}

/** The pseudo-inverse of a matrix of full rank, tall or wide. */
export function fullRankInverse(a: Strided): Strided {
  if (a.rows < a.cols) return fullRankInverse(a.transpose()).transpose();
  const identity = viewOf(Matrix.identity(a.cols));
  return viewOf(run(reflectingQr(a).stored.solve(identity, true))).transpose();
}
