import { Matrix } from 'householder';
import { range } from '../support/designs.mjs';
import { ExactProblem } from '../support/exact.mjs';

/** What `lstsq` should give, in exact arithmetic. The ridge and the constraints enter as rows. */
export function exactly(a, b, { weights = range(a.rows, () => 1), ridge = 0, constraints } = {}) {
  const { C = Matrix.zeros(0, a.cols), d = Matrix.zeros(0, 1) } = constraints ?? {};
  return new ExactProblem(
    Matrix.vstack(a, Matrix.identity(a.cols), C),
    Matrix.vstack(b, Matrix.zeros(a.cols, 1), d),
    [...weights, ...range(a.cols, (j) => ridge[j] ?? ridge), ...range(C.rows, () => 2 ** 400)],
  ).leastNorm;
}
