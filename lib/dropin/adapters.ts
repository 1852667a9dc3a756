// This package's functions, with their results in the forms that ml-matrix and mathjs keep. Each
// throws where only the original can give the original's answer.
import { HouseholderError } from '../addon/errors';
import { Signs } from '../addon/interface';
import { run } from '../addon/task';
import { cholesky } from '../factor/cholesky';
import { eig } from '../factor/eig';
import { eigh } from '../factor/eigh';
import { luTask, type StoredLu } from '../factor/lu';
import { factor, type Stored } from '../factor/stored';
import { svd, svdvals } from '../factor/svd';
import { determinantValue } from '../factor/system';
import type { Complex } from '../matrix/dtype';
import { type AnyMatrix, Matrix, product, viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import { solveTriangular } from '../solve/triangular';
import { requireClearPivots } from './fallback';
import { asInput, scaledColumns } from './views';

/** HOUSEHOLDER_METHOD is for the package's own users. A drop-in always takes the best route. */
export const AUTO = { method: 'auto' } as const;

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

export interface PackedLu {
  stored: StoredLu;
  /** L below the diagonal, and U on and above it. */
  factors: Strided;
  /** Of the row exchanges. */
  sign: number;
}

export function packedLu(a: Strided): PackedLu {
  const stored = run(luTask(a, AUTO, false));
  const factors = viewOf(stored.packed());
  requireClearPivots(factors);
  const sign = stored.swaps.reduce((before, other, j) => (other - 1 === j ? before : -before), 1);
  return { stored, factors, sign };
}

/** Without a B, the inverse. */
export function solveSquare(a: Strided, b = viewOf(Matrix.identity(a.rows))): Strided {
  const { stored } = packedLu(a);
  const x = run(stored.solve(b, false, 0));
  stored.handle.dispose();
  return viewOf(x);
}

/** With the fields of ml-matrix's LU, where row i of L·U is row `order[i]` of A. */
export function solvePackedLu(factors: Strided, order: Float64Array, b: Strided): Strided {
  const permuted = Matrix.zeros(b.rows, b.cols);
  const { data, rows, cols } = permuted;
  for (let j = 0; j < cols; j++) {
    for (let i = 0; i < rows; i++) data[i + j * rows] = b.data[b.index(order[i], j)];
  }
  const y = solveTriangular(asInput(factors), permuted, { lower: true, unitDiagonal: true });
  return viewOf(solveTriangular(asInput(factors), y));
}

/** The originals multiply the pivots in order, and so overflow and underflow on the way. */
export function determinantOf(a: Strided): number {
  const { factors, sign } = packedLu(a);
  let result = sign;
  for (let j = 0; j < factors.cols; j++) result *= factors.data[factors.index(j, j)];
  return result;
}

export function complexDeterminantOf(a: Strided): Complex {
  return determinantValue(packedLu(a).stored.determinant(), 'complex128');
}

/** The lower triangular L with A = L·Lᵀ. */
export function choleskyFactor(a: Strided): Strided {
  const f = cholesky(asInput(a), AUTO);
  const upper = viewOf(f.L.transpose());
  f.dispose();
  requireClearPivots(upper, 1e-6); // These pivots are square roots.
  return upper.transpose();
}

export function solveCholesky(l: Strided, b: Strided): Strided {
  const y = solveTriangular(asInput(l), asInput(b), { lower: true });
  return viewOf(solveTriangular(asInput(l), y, { lower: true, adjoint: true }));
}

/** A QR that reflects at every step, as both originals do, with its R. */
export function reflectingQr(a: Strided): { stored: Stored; r: AnyMatrix } {
  const stored = run(factor(a, { signs: Signs.Jama }));
  const r = stored.triangle();
  requireClearPivots(viewOf(r));
  return { stored, r };
}

/** The pseudo-inverse of a matrix of full rank, tall or wide. */
export function fullRankInverse(a: Strided): Strided {
  if (a.rows < a.cols) return fullRankInverse(a.transpose()).transpose();
  const identity = viewOf(Matrix.identity(a.cols));
  return viewOf(run(reflectingQr(a).stored.solve(identity, true))).transpose();
}

export interface ThinSvd {
  s: Float64Array;
  u: Strided;
  v: Strided;
}

/** A wide matrix goes by its transpose, so that the two get the same vectors, signs included. */
export function thinSvd(a: Strided): ThinSvd {
  if (a.rows < a.cols) {
    const { s, u, v } = thinSvd(a.transpose());
    return { s, u: v, v: u };
  }
  // With a `tol`, no time goes to the rank rule, which the originals do not have.
  const f = svd(asInput(a), { ...AUTO, tol: 0 });
  const result = { s: f.S, u: viewOf(f.U.toMatrix()), v: viewOf(f.V.toMatrix()) };
  f.dispose();
  return result;
}

export function singularValues(a: Strided): Float64Array {
  return svdvals(asInput(a), AUTO);
}

/** V·S⁺·Uᵀ, where singular values up to `cutoff` count as zero. */
export function pseudoInverseOf({ s, u, v }: ThinSvd, cutoff: number): Strided {
  const inverses = Array.from(s, (value) => (value > cutoff ? 1 / value : 0));
  return times(scaledColumns(v, inverses), u.transpose());
}

/** A conjugate pair has two real columns: the real and imaginary parts of its first vector. */
export type RealEigensystem = [re: Float64Array, im: Float64Array, vectors: Strided];

export function symmetricEigensystem(a: Strided): RealEigensystem {
  const f = eigh(asInput(a), AUTO);
  const vectors = viewOf(f.vectors);
  f.dispose();
  return [f.values, new Float64Array(a.rows), vectors];
}

export function generalEigensystem(a: Strided): RealEigensystem {
  const n = a.rows;
  const { values, vectors } = eig(asInput(a), AUTO);
  const [re, im] = [0, 1].map((part) => values.data.filter((_, at) => at % 2 === part));
  const packed = Matrix.zeros(n, n);
  const [from, to] = [vectors.data, packed.data];
  for (let j = 0; j < n; j++) {
    const start = im[j] < 0 ? 2 * (j - 1) * n + 1 : 2 * j * n;
    for (let i = 0; i < n; i++) to[i + j * n] = from[start + 2 * i];
  }
  return [re, im, viewOf(packed)];
}
