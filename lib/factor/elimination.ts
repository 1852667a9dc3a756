// What LU and Cholesky share: their options, and the parts of a `System` that the addon supplies.
import { mismatch } from '../addon/errors';
import type { Handle } from '../addon/handle';
import { USE_RANK_RULE } from '../addon/interface';
import { now, step, type Task } from '../addon/task';
import { type DType, promote } from '../matrix/dtype';
import { type AnyMatrix, wrap } from '../matrix/matrix';
import type { Rules } from '../matrix/options';
import type { Strided } from '../matrix/strided';
import { METHOD } from './method';
import { type Determinant, readDeterminant, type System } from './system';

/** The options of `lu`, `cholesky`, `solve`, `inv` and `det`. */
export interface EliminationOptions {
  /** `'auto'`, the default, runs this package's kernels. `'lapack'` is getrf, or potrf. */
  method?: 'auto' | 'lapack';
}

export const ELIMINATION_RULES: Rules<EliminationOptions> = { method: METHOD };

export abstract class Eliminated implements System {
  abstract readonly kind: string;
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;

  constructor(
    readonly handle: Handle,
    a: Strided,
  ) {
    this.rows = a.rows;
    this.cols = a.cols;
    this.dtype = a.dtype;
  }

  /** An LU in mixed units has a scaled companion, which is the more accurate. */
  get #accurate(): Handle {
    return this.handle.companion ?? this.handle;
  }

  #requireSquare(call: string, advice: string): void {
    if (this.rows === this.cols) return;
    throw mismatch(`${call} needs a square matrix, but A is ${this.rows}×${this.cols}. ${advice}`);
  }

  /** A fresh copy of L, m×k. */
  lower(): AnyMatrix {
    const data = now('eliminationFactor', this.handle.native, 1, 0);
    return wrap(data, this.rows, Math.min(this.rows, this.cols), this.dtype);
  }

  *solve(b: Strided, adjoint: boolean, tol = USE_RANK_RULE): Task<AnyMatrix> {
    this.#requireSquare('Solving with an LU', 'Use lstsq or qr');
    const { native } = this.#accurate;
    const data = yield* step('solveByElimination', native, +adjoint, tol, ...b.source());
    return wrap(data, b.rows, b.cols, promote(this.dtype, b.dtype));
  }

  rcond(adjoint: boolean): number {
    this.#requireSquare('The rcond of an LU', 'Use svd or qr');
    return now('eliminationRcond', this.handle.native, +adjoint)[0];
  }

  determinant(): Determinant {
    return readDeterminant(now('eliminationDeterminant', this.#accurate.native));
  }

  abstract toMatrix(): AnyMatrix;
}
