import { checkArity } from '../addon/arity';
import { now, run } from '../addon/task';
import { qrRequest } from '../factor/qr';
import { factor, type Stored } from '../factor/stored';
import { readMatrixInput } from '../matrix/input';
import { type Matrix, wrap } from '../matrix/matrix';
import { readOptions, TOLERANCE } from '../matrix/options';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { form } from '../q/operator';

export interface SubspaceOptions {
  /** The rank tolerance, as in `qr` with `pivot: true`. */
  tol?: number;
}

function pivoted(given: unknown, options: SubspaceOptions | undefined): Stored {
  const { tol } = readOptions(options, { tol: TOLERANCE });
  const a = readMatrixInput(given, 'A');
  return run(factor(a, qrRequest({ pivot: true, tol })));
}

/** An orthonormal basis of the range of A, as the columns of an m×rank matrix. */
export function orth<X extends MatrixInput>(a: X, options?: SubspaceOptions): Matrix<DTypeOf<X>> {
  checkArity('orth', arguments, 2);
  const f = pivoted(a, options);
  const basis = run(form(f.reflectors('qr'), f.rows, f.rank));
  f.handle.dispose();
  return basis as Matrix<DTypeOf<X>>;
}

/** An orthonormal basis of the null space of A, as the columns of an n×(n − rank) matrix. */
export function nullSpace<X extends MatrixInput>(
  a: X,
  options?: SubspaceOptions,
): Matrix<DTypeOf<X>> {
  checkArity('nullSpace', arguments, 2);
  const f = pivoted(a, options);
  const basis = wrap(now('nullSpace', f.handle.native), f.cols, f.cols - f.rank, f.dtype);
  f.handle.dispose();
  return basis as Matrix<DTypeOf<X>>;
}
