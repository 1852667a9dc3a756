// R's poly and scale. Both need only a few rows of their column's Jacobi matrix.
import { argumentsOf, countOf, flagOf, numberOf, truthOf } from './arguments';
import { type Call, excerptOf, type Expression, formulaError } from './expression';
import { JacobiAccumulator, type JacobiMatrix } from './jacobi';
import type { Basis, Statistic, Transform } from './scope';

const MOST_DEGREE = 30;
/** An off-diagonal entry under this share of the largest comes from values that differ only by rounding. */
const NOISE = 1e-14;

function jacobiStatistic(order: number, finish: (matrix: JacobiMatrix) => number[]): Statistic {
  const accumulator = new JacobiAccumulator(order);
  return {
    holdsColumn: false,
    add: (values) => accumulator.add(values),
    summary: () => accumulator.summary(),
    merge: (summary) => accumulator.merge(summary),
    // eslint-disable-next-line require-yield -- It has nothing to wait for.
    *finish() {
      return finish(accumulator.matrix());
    },
  };
}

/** It learns the count, the origin, and `degree` entries each of the diagonal and the off-diagonal. */
export function polyOf(call: Call, text: string): Transform {
  const args = argumentsOf(call, text, ['x'], ['degree', 'raw']);
  const degree = args.degree ? countOf(args.degree, text, 'degree', 1, MOST_DEGREE) : 1;
  const transform = { call, x: args.x, width: degree };
  if (flagOf(args.raw, text, 'raw')) return { ...transform, basis: () => (x) => powers(x, degree) };

  const finish = ({ count, origin, diagonal, offDiagonal }: JacobiMatrix) => {
    const floor = NOISE * Math.max(...offDiagonal);
    if (offDiagonal.length === degree && offDiagonal.every((b) => b > floor))
      return [count, origin, ...diagonal.slice(0, degree), ...offDiagonal];
    throw formulaError(
      text,
      call.at,
      `${excerptOf(call)} needs at least ${degree + 1} different values, but ${excerptOf(args.x)} has fewer`,
    );
  };
  return {
    ...transform,
    statistic: () => jacobiStatistic(degree + 1, finish),
    basis([count, origin, ...entries]) {
      const [diagonal, offDiagonal] = [entries.slice(0, degree), entries.slice(degree)];
      if (offDiagonal.length !== degree || ![count, ...offDiagonal].every((x) => x > 0))
        return undefined;
      return orthonormalPolynomials({ count, origin, diagonal, offDiagonal });
    },
  };
}

function powers(x: Float64Array, degree: number): Float64Array[] {
  const columns = [x];
  while (columns.length < degree) {
    const [last, next] = [columns[columns.length - 1], new Float64Array(x.length)];
    for (let i = 0; i < x.length; i++) next[i] = last[i] * x[i];
    columns.push(next);
  }
  return columns;
}

/** Over the values that were learned from, each column has length 1. */
function orthonormalPolynomials({ count, origin, diagonal, offDiagonal }: JacobiMatrix): Basis {
  return (x) => {
    const columns = [new Float64Array(x.length).fill(1 / Math.sqrt(count))];
    offDiagonal.forEach((b, k) => {
      const [a, earlierB] = [diagonal[k], k > 0 ? offDiagonal[k - 1] : 0];
      const [last, earlier] = [columns[k], columns[Math.max(0, k - 1)]];
      const next = new Float64Array(x.length);
      for (let i = 0; i < x.length; i++)
        next[i] = ((x[i] - origin - a) * last[i] - earlierB * earlier[i]) / b;
      columns.push(next);
    });
    return columns.slice(1);
  };
}

/** It learns the number to subtract and the number to divide by. */
export function scaleOf(call: Call, text: string): Transform {
  const args = argumentsOf(call, text, ['x'], ['center', 'scale']);
  /** Undefined where it is to be learned. */
  const given = (node: Expression | undefined, name: string, neutral: number) => {
    const truth = node ? truthOf(node) : true;
    if (truth !== undefined) return truth ? undefined : neutral;
    return numberOf(node as Expression, text, `${name}, unless it is TRUE or FALSE,`);
  };
  const [center, scale] = [given(args.center, 'center', 0), given(args.scale, 'scale', 1)];
  if (scale === 0) throw formulaError(text, call.at, 'scale must not be 0');
  const transform = { call, x: args.x, width: 1 };
  if (center !== undefined && scale !== undefined)
    return { ...transform, basis: () => standardized(center, scale) };

  const finish = ({ count, origin, diagonal: [mean], offDiagonal: [spread = 0] }: JacobiMatrix) => {
    // R divides by the root mean square about the center, with count − 1 for the mean.
    const distance = center === undefined ? 0 : origin - center + mean;
    const learned = [
      center ?? origin + mean,
      scale ?? Math.hypot(spread, distance) * Math.sqrt(count / Math.max(1, count - 1)),
    ];
    if (learned.every(Number.isFinite) && learned[1] !== 0) return learned;
    throw formulaError(
      text,
      call.at,
      `${excerptOf(call)} needs at least 2 different values, but ${excerptOf(args.x)} has fewer`,
    );
  };
  return {
    ...transform,
    statistic: () => jacobiStatistic(2, finish),
    basis: (learned) =>
      learned.length === 2 && learned[1] !== 0 ? standardized(learned[0], learned[1]) : undefined,
  };
}

function standardized(center: number, scale: number): Basis {
  return (x) => {
    const out = new Float64Array(x.length);
    for (let i = 0; i < x.length; i++) out[i] = (x[i] - center) / scale;
    return [out];
  };
}
