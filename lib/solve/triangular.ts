import { checkArity } from '../addon/arity';
import { run, runAsync, step, type Task } from '../addon/task';
import { promote } from '../matrix/dtype';
import { readSquare, readWithRows } from '../matrix/input';
import { likeInput, type Result, wrap } from '../matrix/matrix';
import { ASYNC, type AsyncOptions, BOOLEAN, readOptions, type Rules } from '../matrix/options';
import type { DTypeOf, MatrixInput, Operand } from '../matrix/types';

/** The options of `solveTriangular`. */
export interface TriangularOptions {
  /** T is lower triangular. The default is upper. */
  lower?: boolean;
  /** Solve Tᴴ·x = b. `lower` still describes T itself. */
  adjoint?: boolean;
  /** Take T's diagonal as ones, whatever is stored there. */
  unitDiagonal?: boolean;
}

const RULES: Rules<TriangularOptions> = { lower: BOOLEAN, adjoint: BOOLEAN, unitDiagonal: BOOLEAN };

function* solveTask<R>(givenT: unknown, givenB: unknown, options: TriangularOptions): Task<R> {
  const { lower = false, adjoint = false, unitDiagonal = false } = options;
  const t = readSquare(givenT, 'T');
  const b = readWithRows(givenB, 'B', t.rows);
  const data = yield* step(
    'solveTriangular',
    ...t.source(),
    ...b.source(),
    +lower,
    +adjoint,
    +unitDiagonal,
  );
  return likeInput(wrap(data, b.rows, b.cols, promote(t.dtype, b.dtype)), b) as R;
}

/** Solves T·x = b in O(n²) a column. Only one triangle of T counts, and the other may hold NaN. */
export function solveTriangular<X extends MatrixInput, B extends Operand>(
  t: X,
  b: B,
  options?: TriangularOptions,
): Result<DTypeOf<X>, B> {
  checkArity('solveTriangular', arguments, 3);
  return run(solveTask(t, b, readOptions(options, RULES)));
}

/** `solveTriangular`, off the event loop. */
export async function solveTriangularAsync<X extends MatrixInput, B extends Operand>(
  t: X,
  b: B,
  options?: TriangularOptions & AsyncOptions,
): Promise<Result<DTypeOf<X>, B>> {
  checkArity('solveTriangularAsync', arguments, 3);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(solveTask(t, b, checked), checked.signal);
}
