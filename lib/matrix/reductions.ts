// A Matrix's norms and means. The addon works them out in double precision, whatever the type.
import { unexpected } from '../addon/errors';
import type { Floats } from '../addon/interface';
import { now } from '../addon/task';
import { normOf } from './arithmetic';
import { isSingle } from './dtype';
import type { Strided } from './strided';

/** Frobenius, the largest column sum, the largest singular value, or the largest row sum. */
export type NormKind = 'fro' | 1 | 2 | typeof Infinity;

/** Up to this many numbers, a loop here is quicker than a call of the addon. */
const FEW_NUMBERS = 4096;

function inPrecisionOf(a: Strided, values: Float64Array): Floats {
  return isSingle(a.dtype) ? new Float32Array(values) : values;
}

export function columnMeansOf(a: Strided): Floats {
  return inPrecisionOf(a, now('columnMeans', ...a.source()));
}

export function columnNormsOf(a: Strided): Floats {
  return inPrecisionOf(a, now('columnNorms', ...a.source()));
}

/** A must fill its data, as a Matrix does. */
function frobeniusNorm(a: Strided): number {
  return normOf(a.data.length <= FEW_NUMBERS ? a.data : now('columnNorms', ...a.source()));
}

function spectralNorm(a: Strided): number {
  const frobenius = frobeniusNorm(a);
  // For a vector the two are equal. The SVD refuses entries that are not finite.
  if (Math.min(a.rows, a.cols) <= 1 || !(frobenius > 0)) return frobenius;
  if (frobenius === Infinity && !a.data.every(Number.isFinite)) return frobenius;
  const [values] = now('svdvals', ...a.source(), 0);
  return values[0];
}

export function matrixNorm(a: Strided, kind: unknown): number {
  if (kind === 'fro') return frobeniusNorm(a);
  if (kind === 2) return spectralNorm(a);
  if (kind === 1 || kind === Infinity) return now('largestSum', ...a.source(), +(kind !== 1))[0];
  throw unexpected('The kind of norm', "'fro', 1, 2 or Infinity", kind);
}
