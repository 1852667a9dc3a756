// Natural cubic splines: cubic between the knots, and straight beyond the first and the last.
//
// A cubic spline is a sum of B-splines, and is natural if its second derivative is 0 at both ends.
// That is two conditions on its coefficients. Any basis of their solutions gives the same fit. The
// one that gives R's coefficients is the rest of Q in a Householder QR of the two conditions.
import type { Basis } from './scope';

/** `knots` ascend, from one boundary to the other. With no intercept, every column is 0 at the first. */
export function naturalSplineBasis(knots: readonly number[], hasIntercept: boolean): Basis {
  const [low, high] = [knots[0], knots[knots.length - 1]];
  const padded = Float64Array.of(low, low, low, ...knots, high, high, high);
  const splines = naturalCoefficients(padded, hasIntercept);
  return (x) => {
    const columns = splines.map(() => new Float64Array(x.length));
    const weights = new Float64Array(4);
    for (let i = 0; i < x.length; i++) {
      const first = weigh(padded, x[i], weights);
      for (let j = 0; j < splines.length; j++) {
        const c = splines[j];
        columns[j][i] =
          weights[0] * c[first] +
          weights[1] * c[first + 1] +
          weights[2] * c[first + 2] +
          weights[3] * c[first + 3];
      }
    }
    return columns;
  };
}

/** For each column of the basis, its coefficient of each B-spline. */
function naturalCoefficients(padded: Float64Array, hasIntercept: boolean): Float64Array[] {
  const count = padded.length - 4;
  // At an end, only three B-splines bend. Up to a positive factor, they do so by 1, −1 − r and r.
  const ratioAt = (end: number, near: number, far: number) =>
    (padded[near] - padded[end]) / (padded[far] - padded[end]);
  const [r, s] = [ratioAt(0, 4, 5), ratioAt(count, count - 1, count - 2)];
  const [left, right] = [new Float64Array(count), new Float64Array(count)];
  left.set([1, -1 - r, r]);
  right.set([s, -1 - s, 1], count - 3);

  const skipped = hasIntercept ? 0 : 1;
  const reflectLeft = reflectorOf(left, skipped);
  const reflectRight = reflectorOf(reflectLeft(right), skipped + 1);
  return Array.from({ length: count - skipped - 2 }, (_, j) => {
    const unit = new Float64Array(count);
    unit[skipped + 2 + j] = 1;
    return reflectLeft(reflectRight(unit));
  });
}

/** The reflection that clears x after the entry `first`, and leaves the entries before it alone. */
function reflectorOf(x: Float64Array, first: number): (y: Float64Array) => Float64Array {
  const length = Math.hypot(...x.subarray(first)) * (x[first] < 0 ? -1 : 1);
  const v = x.map((entry, i) => (i < first ? 0 : entry / length));
  v[first] += 1;
  return (y) => {
    const share = v.reduce((sum, entry, i) => sum + entry * y[i], 0) / v[first];
    return y.map((entry, i) => entry - share * v[i]);
  };
}

/** Writes the values at x of the four B-splines that are not 0 there, and returns the index of the first. */
function weigh(padded: Float64Array, x: number, weights: Float64Array): number {
  const count = padded.length - 4;
  // Beyond an end, the tangent there. It depends only on the two outermost B-splines.
  if (x >= padded[count]) {
    const rise = (3 * (x - padded[count])) / (padded[count] - padded[count - 1]);
    weights[0] = weights[1] = 0;
    weights[2] = -rise;
    weights[3] = 1 + rise;
    return count - 4;
  }
  if (!(x > padded[0])) {
    const rise = (3 * (x - padded[0])) / (padded[4] - padded[0]);
    weights[0] = 1 - rise;
    weights[1] = rise;
    weights[2] = weights[3] = 0;
    return 0;
  }

  let span = 3;
  while (x >= padded[span + 1]) span++;
  // Cox and de Boor: each B-spline is shared out between two of the next degree.
  weights[0] = 1;
  for (let degree = 1; degree <= 3; degree++) {
    let carried = 0;
    for (let k = 0; k < degree; k++) {
      const start = padded[span + k + 1 - degree];
      const end = padded[span + k + 1];
      const share = weights[k] / (end - start);
      weights[k] = carried + (end - x) * share;
      carried = (x - start) * share;
    }
    weights[degree] = carried;
  }
  return span - 3;
}
