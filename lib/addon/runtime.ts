import { unexpected } from './errors';
import { addon, MOST_THREADS } from './loader';
import { installAdvice } from './openblas';

/** What does the arithmetic in this process. */
export interface Backend {
  /** `'openblas'`, `'mkl'`, `'lapack'` for any other library, or `'builtin'` for none. */
  name: string;
  /** The library's path, or `null` for `'builtin'`. */
  library: string | null;
  /** The library's version, or `null` if there is none to report. */
  version: string | null;
  /** The instruction set of the package's own kernels: `'avx512'`, `'avx2'` or `'portable'`. */
  kernel: string;
  threads: number;
}

/** Reports the LAPACK library, the kernels and the thread count in use. */
export function backend(): Backend {
  const found = addon().backend();
  return { ...found, library: found.library || null, version: found.version || null };
}

/** Sets the number of threads for the whole process, Workers included. */
export function setThreads(count: number): void {
  if (!Number.isInteger(count) || count < 1 || count > MOST_THREADS) {
    throw unexpected('The thread count', `an integer from 1 to ${MOST_THREADS}`, count);
  }
  addon().setThreads(count);
}

let advised = false;

/** Warns once when a large job finds no system LAPACK. */
export function adviseIfLarge(rows: number, cols: number): void {
  if (advised || rows * cols * Math.min(rows, cols) < 1e8) return;
  advised = true;
  if (backend().name !== 'builtin') return;
  process.emitWarning(
    'householder is using its built-in kernels alone. A system LAPACK is faster on large ' +
      `matrices where the CPU lacks AVX2, and the drop-ins need one. ${installAdvice()}`,
    { code: 'HOUSEHOLDER_NO_LAPACK' },
  );
}
