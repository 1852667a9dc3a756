// Seeded problems with bounds and inequalities, and a check of the conditions for their optimum.
//
// A problem is plain arrays: { A, b, weights, ridge, lower, upper, G, h, C, d }. Each has a point
// that meets all of its limits, and many of the limits pass through that point.
import { lstsq, Matrix } from 'householder';
import { integers, range } from '../support/designs.mjs';
import { generator } from '../support/random.mjs';

const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (u, v) => sum(u.map((value, j) => value * v[j]));
const sizeOfDot = (u, v) => sum(u.map((value, j) => Math.abs(value * v[j])));
const times = (u, factor) => u.map((value) => value * factor);

/** Rows of which some repeat, oppose or combine earlier ones, or are zero. */
function awkwardRows(count, n, entry, pick) {
  const rows = [];
  while (rows.length < count) {
    const [u, v] = [rows[pick(rows.length)], rows[pick(rows.length)]];
    const [first, second, factor] = [pick(n), pick(n), entry()];
    const makers = [
      () => range(n, entry),
      () => range(n, entry),
      () => range(n, (j) => (j === first) - (j === second)),
      () => range(n, () => (pick(3) ? 0 : entry())),
      () => u,
      () => times(u, -Math.abs(factor)),
      () => u.map((value, j) => value + factor * v[j]),
    ];
    rows.push(makers[pick(u ? 7 : 4)]());
  }
  return rows;
}

export function boundedProblem(seed, most = 9) {
  const [pick, next] = [integers(seed), generator(seed + 1e6)];
  const entry = pick(2) ? next : () => pick(5) - 2;
  const [m, n] = [1 + pick(2 * most), 1 + pick(most)];
  const columns = pick(2) ? range(n, () => range(m, entry)) : awkwardRows(n, m, entry, pick);
  const A = range(m, (i) => columns.map((column) => column[i]));
  const inside = pick(4) ? range(n, entry) : range(n, () => 0);
  const slackness = pick(3);
  const slack = () => (pick(2) < slackness ? Math.abs(entry()) : 0);
  const hasBounds = pick(4) > 0;
  const boundsAt = (sign) =>
    inside.map((x) => x + sign * (hasBounds && pick(3) ? slack() : Infinity));
  const G = awkwardRows(pick(4) ? pick(4 * n) : 0, n, entry, pick);
  const C = range(pick(3) ? 0 : 1 + pick(2), () => range(n, entry));
  const exact = inside.map((x) => x + (pick(2) ? 0 : entry()));
  return {
    A,
    b: pick(3) ? range(m, () => 3 * entry()) : A.map((row) => dot(row, exact)),
    weights: pick(3) ? undefined : range(m, () => pick(4)),
    ridge: pick(4) ? undefined : range(n, () => pick(3) / 4),
    lower: boundsAt(-1),
    upper: boundsAt(1),
    G,
    h: G.map((row) => dot(row, inside) - slack()),
    C,
    d: C.map((row) => dot(row, inside)),
  };
}

/** The same problem for x · size / units, with b times `size` and G's rows times `rowSizes`. */
export function inUnits(problem, units, size, rowSizes) {
  const { A, b, ridge, lower, upper, G, h, C, d } = problem;
  const scaled = (row) => row.map((value, j) => value * units[j]);
  const bounds = (values) => values.map((value, j) => (value * size) / units[j]);
  return {
    ...problem,
    A: A.map(scaled),
    b: times(b, size),
    ridge: ridge && scaled(scaled(ridge)),
    lower: bounds(lower),
    upper: bounds(upper),
    G: G.map((row, i) => times(scaled(row), rowSizes[i])),
    h: h.map((value, i) => value * size * rowSizes[i]),
    C: C.map(scaled),
    d: times(d, size),
  };
}

export function solveBounded(
  { A, b, weights, ridge, lower, upper, G, h, C, d },
  dtype = 'float64',
) {
  const options = { bounds: { lower, upper }, inequalities: { G, h }, constraints: { C, d } };
  const right = dtype === 'float32' ? Float32Array.from(b) : b;
  return lstsq(Matrix.from(A, { dtype }), right, { weights, ridge, ...options });
}

/** Half the objective's gradient, the size of the terms in each of its entries, and the columns' norms. */
function gradientOf({ A, b, weights = b.map(() => 1), ridge = A[0].map(() => 0) }, x) {
  const residual = A.map((row, i) => weights[i] * (dot(row, x) - b[i]));
  const norms = x.map((_, j) =>
    Math.sqrt(
      dot(
        weights,
        A.map((row) => row[j] ** 2),
      ) + ridge[j],
    ),
  );
  const size =
    sizeOfDot(norms, x) +
    Math.sqrt(
      dot(
        weights,
        b.map((value) => value ** 2),
      ),
    );
  const gradient = x.map(
    (value, j) =>
      dot(
        A.map((row) => row[j]),
        residual,
      ) +
      ridge[j] * value,
  );
  return { gradient, norms, size };
}

/**
 * How far a gradient is from a combination of the normals with no negative weight. The solver
 * proposes the weights, but they are checked here, so a wrong solver cannot pass.
 */
function distanceFromCone(gradient, sizes, normals) {
  let [weights, best] = [normals.map(() => 0), Infinity];
  const rows = gradient.map((_, j) => normals.map((normal) => normal[j]));
  const least = 1e-3 * Math.max(...sizes) || 1;
  for (let round = 0; ; round++) {
    const scales = rows.map((row, j) => (sizes[j] || least) + sizeOfDot(row, weights));
    const gaps = rows.map((row, j) => Math.abs(gradient[j] - dot(row, weights)) / scales[j]);
    best = Math.min(best, Math.max(...gaps));
    if (round === 3 || normals.length === 0 || best < 1e-14) return best;
    const scaled = rows.map((row, j) => times(row, 1 / scales[j]));
    const right = gradient.map((value, j) => value / scales[j]);
    weights = [...lstsq(scaled, right, { nonNegative: true }).x].map((w) => Math.max(w, 0));
  }
}

/**
 * The largest relative error in the Karush-Kuhn-Tucker conditions, which prove x optimal. Bounds
 * must hold exactly, and count as reached only by an x that is within `tolerance` of them.
 */
export function optimalityError(problem, given, tolerance) {
  const { lower, upper, G, h, C, d } = problem;
  const x = [...given];
  if (!x.every((value, j) => lower[j] <= value && value <= upper[j])) return Infinity;
  const { gradient, norms, size } = gradientOf(problem, x);
  const reach = x.map((value) => Math.abs(value) + 1e-3 * Math.max(...x.map(Math.abs), 1));
  const rows = [...G, ...C, ...C.map((row) => times(row, -1))];
  const limits = [...h, ...d, ...times(d, -1)];
  const slacks = rows.map((row, i) => (dot(row, x) - limits[i]) / (sizeOfDot(row, reach) || 1));
  const normals = rows.filter((_, i) => slacks[i] <= tolerance);
  x.forEach((value, j) => {
    const unit = x.map((_, other) => +(other === j));
    if (value - lower[j] <= tolerance * reach[j]) normals.push(unit);
    if (upper[j] - value <= tolerance * reach[j]) normals.push(times(unit, -1));
  });
  return Math.max(...times(slacks, -1), distanceFromCone(gradient, times(norms, size), normals));
}
