// Tight loops over matrices that are stored as arrays of rows, for work that is too small or too thin
// to pay for a copy into the addon. Every sum runs from the first term to the last, as ml-matrix's
// do, so the results have the same bits. The speed comes from working on several rows at once.
export type Rows = Float64Array[];

/** Below this length, a loop beats a call into the engine. */
const SHORT_ROW = 24;

export function copyRows(from: Rows, to: Rows, rows: number, cols: number): void {
  for (let i = 0; i < rows; i++) {
    const source = from[i];
    const target = to[i];
    if (cols > SHORT_ROW && source.length === cols) target.set(source);
    else for (let j = 0; j < cols; j++) target[j] = source[j];
  }
}

/** `from` is rows×cols. Eight entries fill a cache line of the target. */
export function transposeRows(from: Rows, to: Rows, rows: number, cols: number): void {
  let i = 0;
  for (; i + 8 <= rows; i += 8) {
    const a0 = from[i];
    const a1 = from[i + 1];
    const a2 = from[i + 2];
    const a3 = from[i + 3];
    const a4 = from[i + 4];
    const a5 = from[i + 5];
    const a6 = from[i + 6];
    const a7 = from[i + 7];
    for (let j = 0; j < cols; j++) {
      const target = to[j];
      target[i] = a0[j];
      target[i + 1] = a1[j];
      target[i + 2] = a2[j];
      target[i + 3] = a3[j];
      target[i + 4] = a4[j];
      target[i + 5] = a5[j];
      target[i + 6] = a6[j];
      target[i + 7] = a7[j];
    }
  }
  for (; i < rows; i++) {
    const source = from[i];
    for (let j = 0; j < cols; j++) to[j][i] = source[j];
  }
}

/** The first `length` entries, as a plain array. */
export function plainRow(row: Float64Array, length = row.length): number[] {
  const result = new Array<number>(length);
  for (let j = 0; j < length; j++) result[j] = row[j];
  return result;
}

export function plainColumn(from: Rows, j: number, rows: number): number[] {
  const result = new Array<number>(rows);
  for (let i = 0; i < rows; i++) result[i] = from[i][j];
  return result;
}

/** Column j of C becomes A·x. */
function multiplyColumn(a: Rows, x: number[], c: Rows, j: number, m: number): void {
  const { length } = x;
  let i = 0;
  for (; i + 4 <= m; i += 4) {
    const a0 = a[i];
    const a1 = a[i + 1];
    const a2 = a[i + 2];
    const a3 = a[i + 3];
    let s0 = 0;
    let s1 = 0;
    let s2 = 0;
    let s3 = 0;
    for (let k = 0; k < length; k++) {
      const factor = x[k];
      s0 += a0[k] * factor;
      s1 += a1[k] * factor;
      s2 += a2[k] * factor;
      s3 += a3[k] * factor;
    }
    c[i][j] = s0;
    c[i + 1][j] = s1;
    c[i + 2][j] = s2;
    c[i + 3][j] = s3;
  }
  for (; i < m; i++) {
    const row = a[i];
    let sum = 0;
    for (let k = 0; k < length; k++) sum += row[k] * x[k];
    c[i][j] = sum;
  }
}

/** Adds xᵀ·B to `sums`, for a B of inner×n. */
function multiplyRow(x: Float64Array, b: Rows, sums: Float64Array, inner: number, n: number): void {
  let k = 0;
  for (; k + 4 <= inner; k += 4) {
    const b0 = b[k];
    const b1 = b[k + 1];
    const b2 = b[k + 2];
    const b3 = b[k + 3];
    const x0 = x[k];
    const x1 = x[k + 1];
    const x2 = x[k + 2];
    const x3 = x[k + 3];
    for (let j = 0; j < n; j++) {
      sums[j] = sums[j] + x0 * b0[j] + x1 * b1[j] + x2 * b2[j] + x3 * b3[j];
    }
  }
  for (; k < inner; k++) {
    const row = b[k];
    const factor = x[k];
    for (let j = 0; j < n; j++) sums[j] += factor * row[j];
  }
}

/** C = A·B, for an A of m×inner and a C of m×n that starts as zeros. */
export function multiplyRows(a: Rows, b: Rows, c: Rows, m: number, inner: number, n: number): void {
  // The innermost loop should be the longer one.
  if (n < inner && m >= 4) {
    for (let j = 0; j < n; j++) multiplyColumn(a, plainColumn(b, j, inner), c, j, m);
  } else {
    for (let i = 0; i < m; i++) multiplyRow(a[i], b, c[i], inner, n);
  }
}
