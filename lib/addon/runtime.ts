import { checkArity } from './arity';
import { unexpected } from './errors';
import { addon, MOST_THREADS } from './loader';
import { installAdvice } from './openblas';

/** What does the arithmetic in this process. */
export interface Backend {
  /** `'openblas'`, `'mkl'`, `'accelerate'`, `'lapack'` for any other, or `'builtin'` for none. */
  name: string;
  /** The library's path, or `null` for `'builtin'`. */
  library: string | null;
  /** The library's version, or `null` if there is none to report. */
  version: string | null;
  /** The package's own kernels: `'avx512'`, `'avx2'`, `'neon'` or `'portable'`. */
  kernel: string;
  threads: number;
}

/** Reports the LAPACK library, the kernels and the thread count in use. */
export function backend(): Backend {
  checkArity('backend', arguments, 0);
  const { name, library, version, kernel, threads } = addon().backend();
  return { name, library: library || null, version: version || null, kernel, threads };
}

/** Whether the LAPACK in use takes one caller at a time. */
export function isLapackSerial(): boolean {
  const found = addon().backend();
  return 'serial' in found && found.serial === true;
}

/** Sets the number of threads for the whole process, Workers included. */
export function setThreads(count: number): void {
  checkArity('setThreads', arguments, 1);
  if (!Number.isInteger(count) || count < 1 || count > MOST_THREADS) {
    throw unexpected('The thread count', `an integer from 1 to ${MOST_THREADS}`, count);
  }
  addon().setThreads(count);
}

let advised = false;

/**
 * For a call that takes a slower path if there is no LAPACK. The first to find none warns, with
 * `consequence`: a clause that says what happened instead.
 */
function adviseNoLapack(consequence: string): void {
  if (advised) return;
  advised = true;
  if (backend().name !== 'builtin') return;
  process.emitWarning(`householder has no LAPACK, so ${consequence}. ${installAdvice()}`, {
    code: 'HOUSEHOLDER_NO_LAPACK',
  });
}

/**
 * The same for a large factorization that would have gone to LAPACK: one whose method names a
 * routine, or a plain QR on the portable kernels that is not tall enough for the tall path.
 */
export function adviseIfLarge(
  rows: number,
  cols: number,
  asked: boolean,
  isPlainQr: boolean,
): void {
  const k = Math.min(rows, cols);
  if (advised || rows * cols * k < 1e8) return;
  if (asked) adviseNoLapack('its own kernels ran in place of the routine that `method` names');
  else if (isPlainQr && k >= 128 && rows < 19 * cols && backend().kernel === 'portable')
    adviseNoLapack('a large factorization ran on its portable kernels, which are slower');
}
