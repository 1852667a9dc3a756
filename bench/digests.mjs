// The numbers of a decomposition that every side must agree on. peers/digests.py takes the same.
// The signs of vectors are each library's choice, so the factors are multiplied together again.

export const list = (length, entry) => Array.from({ length }, (_, j) => entry(j));
export const lastRow = (q) => list(q.cols, (j) => Math.abs(q.get(q.rows - 1, j)));

/** The last row of U·diag(S)·Vᵀ. */
const lastRowOfProduct = (U, S, V) => V.mul(S.map((s, j) => s * U.get(U.rows - 1, j)));

function relative(values) {
  const largest = Math.max(...values.map(Math.abs));
  return values.map((x) => x / largest);
}

export const ofSvd = ({ U, S, V }) => [...relative(S), ...lastRowOfProduct(U, S, V)];

/** Logarithms, so that the smallest values must be as accurate as the largest. */
export const ofMixedSvd = ({ U, S }) => [...S.map(Math.log), ...lastRow(U)];

export const ofEigh = ({ values, vectors }) => ofSvd({ U: vectors, S: values, V: vectors });

/** The values, and the last entry of A·v − λ·v for each unit vector v. */
export function ofEig(a, { values, vectors }) {
  const n = a.rows;
  const [re, im] = [0, 1].map((part) => list(n, (j) => values.data[2 * j + part]));
  const products = a.mul(vectors);
  const residuals = list(n, (j) => {
    const [av, v] = [products.get(n - 1, j), vectors.get(n - 1, j)];
    const length = Math.hypot(...vectors.data.subarray(2 * n * j, 2 * n * (j + 1)));
    const gap = [av.re - re[j] * v.re + im[j] * v.im, av.im - re[j] * v.im - im[j] * v.re];
    return Math.hypot(...gap) / length;
  });
  return [...Float64Array.from(re).sort(), ...Float64Array.from(im).sort(), ...residuals];
}

/** Each member's middle value, and the top right entry of its factors' product. */
export function ofStack(U, S, V) {
  const [count, n] = S.shape;
  const term = (i, k) =>
    U.data[i * n * n + k] * S.data[i * n + k] * V.data[(i * n + n - 1) * n + k];
  const corner = (i) => list(n, (k) => term(i, k)).reduce((sum, x) => sum + x);
  return list(count, (i) => S.data[i * n + 1]).concat(list(count, corner));
}
