// Eigenvalues as mathjs reports them: a defective one has fewer vectors than it has repeats.
//
// `eig` always gives n vectors. For [[1, 1], [-1, 3]], whose eigenvalue 2 is double and has one vector,
// rounding can give it 2 ± 1e-8 and two vectors that are nearly parallel. Such values are found here
// and joined: their mean is accurate, and the null space of A − mean·I holds the true vectors.
import { balance } from '../factor/balance';
import { type Eig, eig } from '../factor/eig';
import { eigh, eigvalsh } from '../factor/eigh';
import { svd, svdvals } from '../factor/svd';
import { type Complex, type DType, isComplex } from '../matrix/dtype';
import { realPart, scaleColumn } from '../matrix/edit';
import { type AnyMatrix, copyOf, Matrix, viewOf } from '../matrix/matrix';
import { ABSENT, Strided } from '../matrix/strided';
import { AUTO } from './adapters';
import { scaledRows } from './views';

export interface Eigenspace {
  value: Complex;
  /** Whether both the matrix and the value are real. The basis is then real too. */
  isReal: boolean;
  /** How often the value is repeated. */
  count: number;
  /** Columns of length 1, from one to `count` of them. */
  basis: Strided;
}

const ROUNDING = 32 * Number.EPSILON;

/** Rounding scatters a value that is repeated k times by about ε^(1/k). This allows k up to about 10. */
const NEAR = 0.02;

function largestOf(numbers: ArrayLike<number>, start = 0, step = 1): number {
  let most = 0;
  for (let at = start; at < numbers.length; at += step)
    most = Math.max(most, Math.abs(numbers[at]));
  return most;
}

/**
 * Like mathjs, this takes A as real, or as symmetric, if it is so within `precision`. For a matrix of
 * small entries, the precision shrinks with them.
 */
export function eigenspacesOf(
  given: Strided,
  precision: number,
  wantsVectors: boolean,
): Eigenspace[] {
  const pair = eigenspacesByRotation(given);
  if (pair) return pair;
  let a = copyOf(given);
  const tolerance = Math.max(precision, 0) * Math.min(largestOf(a.data), 1);
  if (isComplex(a.dtype) && largestOf(a.data, 1, 2) <= tolerance) a = realPart(a);
  const skew = a.sub(a.adjoint());
  const asymmetry = largestOf(skew.data);
  if (!(asymmetry <= tolerance)) return generalEigenspaces(a);
  return hermitianEigenspaces(asymmetry > 0 ? a.sub(skew.scale(0.5)) : a, wantsVectors);
}

/** For a real symmetric 2×2, which one Jacobi rotation makes diagonal. A native call would take far longer. */
function eigenspacesByRotation(given: Strided): Eigenspace[] | undefined {
  if (given.rows !== 2 || isComplex(given.dtype)) return undefined;
  const entry = (i: number, j: number) => given.data[given.index(i, j)];
  const [a, b, d] = [entry(0, 0), entry(0, 1), entry(1, 1)];
  if (b !== entry(1, 0) || !Number.isFinite(Math.abs(a) + Math.abs(b) + Math.abs(d)))
    return undefined;
  const zeta = (d - a) / b / 2;
  const tan = b === 0 ? 0 : (zeta < 0 ? -1 : 1) / (Math.abs(zeta) + Math.hypot(1, zeta));
  const cos = 1 / Math.sqrt(1 + tan * tan);
  const space = (re: number, x: number, y: number): Eigenspace => ({
    value: { re, im: 0 },
    isReal: true,
    count: 1,
    basis: new Strided(Float64Array.of(x, y), 'float64', 2, 1),
  });
  const pair = [space(a - tan * b, cos, 0 - tan * cos), space(d + tan * b, tan * cos, cos)];
  return pair[0].value.re <= pair[1].value.re ? pair : pair.reverse();
}

function hermitianEigenspaces(a: AnyMatrix, wantsVectors: boolean): Eigenspace[] {
  const f = wantsVectors ? eigh(a, AUTO) : undefined;
  const vectors = f && viewOf(f.vectors);
  f?.dispose();
  return Array.from(f?.values ?? eigvalsh(a, AUTO), (re, j) => ({
    value: { re, im: 0 },
    isReal: !isComplex(a.dtype),
    count: 1,
    basis: vectors?.block(0, j, a.rows, 1) ?? ABSENT,
  }));
}

/** What `eig` found, in balanced units, where distances and angles mean something. */
interface Spectrum {
  matrix: AnyMatrix;
  scale: ArrayLike<number>;
  norm: number;
  values: Complex[];
  /** Of length 1. */
  vectors: AnyMatrix;
  /** The values stood on the diagonal of a triangle, so rounding has not scattered them. */
  isExact: boolean;
}

function spectrumOf(a: AnyMatrix, f: Eig<DType>): Spectrum {
  const { matrix, scale } = balance(a);
  const inverses = scale.map((unit) => 1 / unit);
  return {
    matrix,
    scale,
    norm: matrix.norm(),
    values: f.values.toArray().flat(),
    vectors: withUnitColumns(scaledRows(viewOf(f.vectors), inverses)),
    isExact: f.route === 'triangular',
  };
}

function withUnitColumns(view: Strided): AnyMatrix {
  const result = copyOf(view);
  result.columnNorms().forEach((norm, j) => scaleColumn(result, j, { re: 1 / norm, im: 0 }));
  return result;
}

function generalEigenspaces(a: AnyMatrix): Eigenspace[] {
  const f = eig(a, AUTO);
  const spectrum = spectrumOf(a, f);
  const [complex, real] = [viewOf(f.vectors), viewOf(realPart(f.vectors))];
  const simple = (j: number): Eigenspace => {
    const value = spectrum.values[j];
    const isReal = !isComplex(a.dtype) && value.im === 0;
    return { value, isReal, count: 1, basis: (isReal ? real : complex).block(0, j, a.rows, 1) };
  };
  return clustersOf(spectrum).flatMap(
    (members) => joined(spectrum, members) ?? members.map(simple),
  );
}

const distance = (x: Complex, y: Complex) => Math.hypot(x.re - y.re, x.im - y.im);

/** For each value, how far away another may be and still be the same one. */
function reachesOf({ values, vectors, norm, isExact }: Spectrum): number[] {
  if (isExact) return values.map(({ re, im }) => ROUNDING * Math.hypot(re, im));
  const cosines = vectors.adjointMul(vectors).data;
  return values.map((value, j) => {
    let reach = ROUNDING * norm;
    for (let i = 0, at = 2 * j * values.length; i < values.length; i++, at += 2) {
      const isParallel = cosines[at] ** 2 + cosines[at + 1] ** 2 > 1 - NEAR ** 2;
      const gap = isParallel ? distance(value, values[i]) : 0;
      if (gap <= NEAR * norm) reach = Math.max(reach, gap);
    }
    return reach;
  });
}

/** The indices of the values, in groups whose members are linked by being within reach. */
function clustersOf(spectrum: Spectrum): number[][] {
  const { values } = spectrum;
  const reaches = reachesOf(spectrum);
  const left = new Set(values.keys());
  const clusters: number[][] = [];
  for (const first of left) {
    const members = [first];
    left.delete(first);
    for (const i of members) {
      for (const j of left) {
        if (distance(values[i], values[j]) > Math.max(reaches[i], reaches[j])) continue;
        members.push(j);
        left.delete(j);
      }
    }
    clusters.push(members.sort((i, j) => i - j));
  }
  return clusters;
}

/** Equal values have exactly that mean, and conjugate pairs that are adjacent have a real one. */
function meanOf(values: Complex[]): Complex {
  const [{ re: origin }] = values;
  const re = values.reduce((sum, value) => sum + (value.re - origin), 0);
  const im = values.reduce((sum, value) => sum + value.im, 0);
  return { re: origin + re / values.length, im: im / values.length };
}

/**
 * Rounding scatters a defective value evenly around a circle, so the squares of the offsets cancel to
 * rounding error. Those of values that are merely close do not.
 */
function isScatter(values: Complex[], mean: Complex, norm: number): boolean {
  let [re, im] = [0, 0];
  for (const value of values) {
    const [x, y] = [(value.re - mean.re) / norm, (value.im - mean.im) / norm];
    re += x * x - y * y;
    im += 2 * x * y;
  }
  return Math.hypot(re, im) <= ROUNDING;
}

/** One eigenspace for a cluster, or undefined if its members are sound as they are. */
function joined(spectrum: Spectrum, members: number[]): Eigenspace | undefined {
  const { matrix, scale, norm, vectors } = spectrum;
  const [n, count] = [matrix.rows, members.length];
  if (count === 1) return undefined;
  const theirs = Matrix.hstack(...members.map((j) => vectors.slice([], [j, j + 1])));
  const areIndependent = svdvals(theirs, AUTO)[count - 1] > NEAR;
  const values = members.map((j) => spectrum.values[j]);
  const value = meanOf(values);
  if (areIndependent || !isScatter(values, value, norm)) return undefined;

  const isReal = !isComplex(matrix.dtype) && value.im === 0;
  const identity = Matrix.identity(n);
  const shift = isReal ? identity.scale(value.re) : identity.scale(value);
  const f = svd(matrix.sub(shift), { ...AUTO, tol: 0 });
  const right = viewOf(f.V.toMatrix());
  f.dispose();
  const nullity = Math.min(f.S.filter((s) => s <= ROUNDING * norm).length, count);
  if (nullity === 0) return undefined;
  const basis = withUnitColumns(scaledRows(right.block(0, n - nullity, n, nullity), scale));
  return { value, isReal, count, basis: viewOf(basis) };
}
