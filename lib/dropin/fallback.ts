// Handing a call back to the original.
//
// A drop-in must not throw where its original would not, nor the other way about. So anything that
// is out of the ordinary throws on the native path, and `attempt` leaves it to the original.
import { HouseholderError } from '../addon/errors';
import type { Floats } from '../addon/interface';
import { addon } from '../addon/loader';
import type { Strided } from '../matrix/strided';

/** For tests, which compare the native path with the original on small input too. */
export const crossovers = { areIgnored: false };

let warned = false;

/** For an addon that does not load or start. */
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

/**
 * The originals call a matrix singular when a pivot is exactly zero, which depends on how they
 * round. Only they can tell, so a triangle with a pivot anywhere near zero is theirs. It must be
 * packed by columns.
 */
export function requireClearPivots(u: Strided, least = 1e-10): void {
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
