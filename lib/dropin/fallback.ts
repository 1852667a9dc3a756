// Handing a call back to the original.
//
// A drop-in must not throw where its original would not, nor the other way about. So anything that
// is out of the ordinary throws on the native path, and `attempt` leaves it to the original.
import { HouseholderError } from '../addon/errors';
import type { Floats } from '../addon/interface';
import { addon } from '../addon/loader';
import type { Strided } from '../matrix/strided';
import { report } from './debug';
import { partsOf } from './views';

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
    report?.found('the addon', `did not load, so no call is native. ${(error as Error).message}`);
    process.emitWarning(
      `householder leaves every call to the original. ${(error as Error).message}`,
      { code: 'HOUSEHOLDER_NO_ADDON' },
    );
  }
}

/** An error that reaches the user, because the original might give a wrong answer in its place. */
export class Refusal extends HouseholderError {}

/** The native result, or undefined if the original has to do it. `call` names it in the report. */
export function attempt<T>(call: string, compute: () => T | undefined): T | undefined {
  try {
    const result = compute();
    if (result !== undefined) report?.count(call, 'native');
    return result;
  } catch (error) {
    if (!(error instanceof HouseholderError)) throw error;
    report?.count(call, error instanceof Refusal ? 'native' : 'original');
    if (error instanceof Refusal) throw error;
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
  const parts = partsOf(u);
  for (let j = 0; j < Math.min(rows, cols); j++) {
    const column = data.subarray(parts * j * rows, parts * (j * rows + j + 1));
    const pivot = Math.max(Math.abs(column[parts * j]), Math.abs(column[column.length - 1]));
    if (isBelow(column, pivot / least)) continue;
    throw new HouseholderError('ERR_RANK_DEFICIENT', `Pivot ${j} is near zero`);
  }
}

function isBelow(values: Floats, limit: number): boolean {
  for (let i = 0; i < values.length; i++) if (!(Math.abs(values[i]) < limit)) return false;
  return true;
}
