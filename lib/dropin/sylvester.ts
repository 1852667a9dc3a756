// A·X + X·B = C, by the method of Bartels and Stewart. With Schur forms A = U·S·Uᴴ and B = V·T·Vᴴ, it
// becomes S·Y + Y·T = Uᴴ·C·V for Y = Uᴴ·X·V, and each column of Y is then one triangular solve.
import { balance } from '../factor/balance';
import { schur } from '../factor/schur';
import { isComplex } from '../matrix/dtype';
import { realPart } from '../matrix/edit';
import { type AnyMatrix, copyOf, Matrix, product, viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import { solveTriangular } from '../solve/triangular';
import { AUTO } from './adapters';
import { Refusal } from './fallback';
import { asInput, scaledColumns, scaledRows } from './views';

/** A = into⁻¹·triangle·into, where `outOf` is the inverse of `into`. */
interface Triangularized {
  triangle: AnyMatrix;
  into: Strided;
  outOf: Strided;
  /** How far rounding may have moved the triangle's entries. */
  noise: number;
}

const ROUNDING = 8 * Number.EPSILON;

/** Balancing comes first, or mixed units would make a sound equation look singular. */
function triangularize(a: Strided): Triangularized {
  const { matrix, scale } = balance(asInput(a));
  const f = schur(matrix, { ...AUTO, complex: true });
  const q = viewOf(f.Q.toMatrix());
  f.dispose();
  const inverses = scale.map((unit) => 1 / unit);
  return {
    triangle: f.T,
    into: scaledColumns(q.adjoint(), inverses),
    outOf: scaledRows(q, scale),
    noise: f.route === 'triangular' ? 0 : ROUNDING * f.T.norm(),
  };
}

function noUniqueSolution(): Refusal {
  // It starts with the words of mathjs, for the cases that mathjs notices.
  return new Refusal(
    'ERR_RANK_DEFICIENT',
    'Linear system cannot be solved since matrix is singular: the equation has no unique ' +
      'solution, because two eigenvalues, one from each side of the unknown, sum to zero within ' +
      'rounding error',
  );
}

/** Y with S·Y + Y·T = D. Column j has (S + tⱼⱼ·I)·yⱼ = dⱼ − Σ yₖ·tₖⱼ, over k < j. */
function solveTriangles(s: AnyMatrix, t: AnyMatrix, d: AnyMatrix): AnyMatrix {
  const [m, n] = [s.rows, t.rows];
  const y = copyOf(viewOf(d), 'complex128');
  const shifted = copyOf(viewOf(s));
  for (let j = 0; j < n; j++) {
    const shift = 2 * j * (n + 1);
    for (let at = 0; at < s.data.length; at += 2 * (m + 1)) {
      shifted.data[at] = s.data[at] + t.data[shift];
      shifted.data[at + 1] = s.data[at + 1] + t.data[shift + 1];
    }
    const known = product(viewOf(y).block(0, 0, m, j), viewOf(t).block(0, j, j, 1));
    const column = solveTriangular(shifted, y.slice([], [j, j + 1]).sub(known));
    y.data.set(column.data, 2 * m * j);
  }
  return y;
}

function requireUniqueSolution(left: Triangularized, right: Triangularized): void {
  const noise = left.noise + right.noise;
  const [lambda, mu] = [left, right].map(
    ({ triangle }) => copyOf(viewOf(triangle).diagonal(0)).data,
  );
  for (let i = 0; i < lambda.length; i += 2) {
    const limit = noise + ROUNDING * Math.hypot(lambda[i], lambda[i + 1]);
    for (let j = 0; j < mu.length; j += 2) {
      const [re, im] = [lambda[i] + mu[j], lambda[i + 1] + mu[j + 1]];
      if (Math.max(Math.abs(re), Math.abs(im)) <= limit) throw noUniqueSolution();
    }
  }
  if (noise === 0) return;
  // A defective eigenvalue is computed with an error of 1e-8 or more, and slips through that test. It
  // shows when a right side with no pattern, and of the size of the noise, gives a solution of size 1.
  const probe = Matrix.zeros(left.triangle.rows, right.triangle.rows, { dtype: 'complex128' });
  for (let at = 0; at < probe.data.length; at++) probe.data[at] = noise * Math.sin(1 + at * at);
  if (!(solveTriangles(left.triangle, right.triangle, probe).norm() < 1)) throw noUniqueSolution();
}

const between = (left: Strided, middle: AnyMatrix, right: Strided) =>
  product(viewOf(product(left, viewOf(middle))), right);

function sylvester(a: Strided, b: Strided, c: AnyMatrix): AnyMatrix {
  viewOf(c).requireFinite('C');
  const [left, right] = [triangularize(a), triangularize(b)];
  requireUniqueSolution(left, right);
  const isReal = ![a, b, c].some(({ dtype }) => isComplex(dtype));
  const solve = (side: AnyMatrix) => {
    const y = solveTriangles(left.triangle, right.triangle, between(left.into, side, right.outOf));
    const x = between(left.outOf, y, right.into);
    return isReal ? realPart(x) : x;
  };
  // One step of refinement keeps the residual small in the caller's units too.
  const x = solve(c);
  return x.add(solve(c.sub(product(a, viewOf(x))).sub(product(viewOf(x), b))));
}

/** X with A·X + X·B = C. */
export function solveSylvester(a: Strided, b: Strided, c: Strided): Strided {
  return viewOf(sylvester(a, b, copyOf(c)));
}

/** P with A·P + P·Aᵀ + Q = 0. It is exactly symmetric if Q is. */
export function solveLyapunov(a: Strided, q: Strided): Strided {
  const side = copyOf(q).scale(-1);
  const p = sylvester(a, a.transpose(), side);
  const isSymmetric = side.sub(side.transpose()).norm() === 0;
  return viewOf(isSymmetric ? p.add(p.transpose()).scale(0.5) : p);
}
