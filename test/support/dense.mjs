// Plain reference arithmetic, which shares no code with the package.
import { Matrix } from 'householder';

export const DTYPES = ['float64', 'float32', 'complex128', 'complex64'];
export const isComplex = (dtype) => dtype.startsWith('complex');
export const eps = (dtype) => (dtype === 'float32' || dtype === 'complex64' ? 2 ** -23 : 2 ** -52);

export class Dense {
  constructor(rows, cols) {
    Object.assign(this, {
      rows,
      cols,
      re: new Float64Array(rows * cols),
      im: new Float64Array(rows * cols),
    });
  }

  /** `entry` returns a number or { re, im }. */
  static build(rows, cols, entry) {
    const result = new Dense(rows, cols);
    for (let j = 0, at = 0; j < cols; j++) {
      for (let i = 0; i < rows; i++, at++) {
        const value = entry(i, j);
        result.re[at] = typeof value === 'number' ? value : value.re;
        result.im[at] = typeof value === 'number' ? 0 : value.im;
      }
    }
    return result;
  }

  static identity(rows, cols = rows) {
    return Dense.build(rows, cols, (i, j) => +(i === j));
  }

  get(i, j) {
    return { re: this.re[i + j * this.rows], im: this.im[i + j * this.rows] };
  }

  /** The leading block, padded with zeros where it is larger. */
  resize(rows, cols = this.cols) {
    return Dense.build(rows, cols, (i, j) => (i < this.rows && j < this.cols ? this.get(i, j) : 0));
  }

  columns(js) {
    return Dense.build(this.rows, js.length, (i, j) => this.get(i, js[j]));
  }

  transpose() {
    return Dense.build(this.cols, this.rows, (i, j) => this.get(j, i));
  }

  adjoint() {
    const result = this.transpose();
    result.im = result.im.map((x) => -x);
    return result;
  }

  scale(factor) {
    const { re, im } = typeof factor === 'number' ? { re: factor, im: 0 } : factor;
    const result = new Dense(this.rows, this.cols);
    result.re = this.re.map((x, at) => x * re - this.im[at] * im);
    result.im = this.re.map((x, at) => x * im + this.im[at] * re);
    return result;
  }

  plus(other, factor = 1) {
    const b = dense(other);
    if (b.rows !== this.rows || b.cols !== this.cols) {
      throw new Error(`Expected ${b.rows}×${b.cols}, but got ${this.rows}×${this.cols}`);
    }
    const result = new Dense(this.rows, this.cols);
    result.re = this.re.map((x, at) => x + factor * b.re[at]);
    result.im = this.im.map((x, at) => x + factor * b.im[at]);
    return result;
  }

  minus(other) {
    return this.plus(other, -1);
  }

  mul(other) {
    const b = dense(other);
    if (b.rows !== this.cols)
      throw new Error(`Cannot multiply ${this.cols} columns by ${b.rows} rows`);
    const { rows, cols } = this;
    const result = new Dense(rows, b.cols);
    const add = (target, left, right, sign) => {
      if (!left.some((x) => x !== 0)) return;
      for (let j = 0; j < b.cols; j++) {
        for (let l = 0; l < cols; l++) {
          const factor = sign * right[l + j * cols];
          if (factor === 0) continue;
          for (let i = 0; i < rows; i++) target[i + j * rows] += left[i + l * rows] * factor;
        }
      }
    };
    add(result.re, this.re, b.re, 1);
    add(result.re, this.im, b.im, -1);
    add(result.im, this.re, b.im, 1);
    add(result.im, this.im, b.re, 1);
    return result;
  }

  /** The Frobenius norm. Any NaN makes it NaN. */
  norm() {
    let [largest, sum] = [0, 0];
    for (const part of [this.re, this.im])
      for (const x of part) largest = Math.max(largest, Math.abs(x));
    if (largest === 0) return 0;
    for (const part of [this.re, this.im]) for (const x of part) sum += (x / largest) ** 2;
    return largest * Math.sqrt(sum);
  }

  /** By elimination with row exchanges. */
  det() {
    const n = this.rows;
    const a = Array.from({ length: n }, (_, i) =>
      Array.from({ length: n }, (_, j) => this.get(i, j)),
    );
    const times = (x, y) => ({ re: x.re * y.re - x.im * y.im, im: x.re * y.im + x.im * y.re });
    const square = (x) => x.re ** 2 + x.im ** 2;
    let result = { re: 1, im: 0 };
    for (let j = 0; j < n; j++) {
      let best = j;
      for (let i = j; i < n; i++) if (square(a[i][j]) > square(a[best][j])) best = i;
      [a[j], a[best]] = [a[best], a[j]];
      const pivot = a[j][j];
      result = times(times(result, pivot), { re: best === j ? 1 : -1, im: 0 });
      for (let i = j + 1; i < n; i++) {
        const factor = times(a[i][j], {
          re: pivot.re / square(pivot),
          im: -pivot.im / square(pivot),
        });
        a[i] = a[i].map((x, c) => {
          const change = times(factor, a[j][c]);
          return { re: x.re - change.re, im: x.im - change.im };
        });
      }
    }
    return result;
  }

  toMatrix(dtype) {
    const result = Matrix.zeros(this.rows, this.cols, { dtype });
    if (!isComplex(dtype)) result.data.set(this.re);
    else this.re.forEach((x, at) => result.data.set([x, this.im[at]], 2 * at));
    return result;
  }
}

/** From a Matrix, rows, a vector or a scalar. */
export function dense(x) {
  if (x instanceof Dense) return x;
  if (x instanceof Matrix) {
    const result = new Dense(x.rows, x.cols);
    if (!isComplex(x.dtype)) result.re.set(x.data);
    else x.data.forEach((value, at) => ((at % 2 ? result.im : result.re)[at >> 1] = value));
    return result;
  }
  if (x.length === undefined) return Dense.build(1, 1, () => x);
  if (Array.isArray(x[0])) return Dense.build(x.length, x[0].length, (i, j) => x[i][j]);
  return Dense.build(x.length, 1, (i) => x[i]);
}
