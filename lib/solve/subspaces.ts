import { run } from '../addon/task';
import { qrRequest } from '../factor/qr';
import { factor, type Stored } from '../factor/stored';
import { scatterColumns } from '../matrix/edit';
import { readMatrixInput } from '../matrix/input';
import { Matrix, viewOf } from '../matrix/matrix';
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
  return run(factor(a, qrRequest(a, { pivot: true, tol })));
}

/** An orthonormal basis of the range of A, as the columns of an m×rank matrix. */
export function orth<X extends MatrixInput>(a: X, options?: SubspaceOptions): Matrix<DTypeOf<X>> {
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
  const f = pivoted(a, options);
  const { cols: n, rank, dtype } = f;
  const units = Matrix.zeros(n, n - rank, { dtype });
  for (let j = rank; j < n; j++) units.set(j, j - rank, 1);
  // The first rows of R span the row space, and the Q of their adjoint completes it.
  const rowSpace = viewOf(scatterColumns(f.triangle(), f.pivot as Int32Array)).block(0, 0, rank, n);
  f.handle.dispose();
  const completion = run(factor(rowSpace, { adjoint: true })).reflectors('qr');
  return run(completion.multiply('left', false, viewOf(units))) as Matrix<DTypeOf<X>>;
}
