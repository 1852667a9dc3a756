// Least squares in exact rational arithmetic. A complex problem enters as a real one of twice the size.
import { dense } from './dense.mjs';

const abs = (x) => (x < 0n ? -x : x);
const bits = (x) => abs(x).toString(16).length * 4;
const dot = (u, v) => u.reduce((sum, x, i) => sum + x * v[i], 0n);

/** Integers and one exponent, with values[i] = integers[i]·2^exponent. */
function toIntegers(values) {
  const view = new DataView(new ArrayBuffer(8));
  const parts = Array.from(values, (value) => {
    view.setFloat64(0, Math.abs(value));
    const raw = view.getBigUint64(0);
    let [mantissa, exponent] = [raw & (2n ** 52n - 1n), Number(raw >> 52n)];
    if (exponent > 0) mantissa += 2n ** 52n;
    exponent = Math.max(exponent, 1) - 1075;
    for (; mantissa > 0n && (mantissa & 15n) === 0n; exponent += 4) mantissa >>= 4n;
    return [value < 0 ? -mantissa : mantissa, exponent];
  });
  const exponent = parts.reduce((least, [m, e]) => (m ? Math.min(least, e) : least), 0);
  return [parts.map(([m, e]) => (m ? m << BigInt(e - exponent) : 0n)), exponent];
}

/** top / bottom · 2^exponent, rounded. */
function quotient(top, bottom, exponent = 0) {
  if (top === 0n) return 0;
  const shift = 72 - bits(top) + bits(bottom);
  const power = exponent - shift;
  const half = Math.trunc(power / 2);
  return (
    Number((top << BigInt(shift + 400)) / (bottom << 400n) || 0n) * 2 ** half * 2 ** (power - half)
  );
}

/** Gauss-Jordan with no fractions (Bareiss). The pivot columns end as `scale` times the identity. */
function eliminate(rows, unknowns) {
  const pivots = [];
  let scale = 1n;
  for (let j = 0; j < unknowns; j++) {
    const top = pivots.length;
    const at = rows.findIndex((row, i) => i >= top && row[j] !== 0n);
    if (at < 0) continue;
    [rows[top], rows[at]] = [rows[at], rows[top]];
    const lead = rows[top];
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (i !== top) rows[i] = row.map((x, c) => (x * lead[j] - row[j] * lead[c]) / scale);
    }
    scale = lead[j];
    pivots.push(j);
  }
  return { rows: rows.slice(0, pivots.length), pivots, scale };
}

export class ExactProblem {
  constructor(matrix, vector, weights) {
    const [a, b] = [dense(matrix), dense(vector)];
    this.parts = [a, b].some(({ im }) => im.some((x) => x !== 0)) ? 2 : 1;
    const columnsOf = ({ re, im, rows, cols }, turned) =>
      Array.from({ length: cols }, (_, j) => {
        const [x, y] = [re, im].map((part) => Array.from(part.subarray(j * rows, (j + 1) * rows)));
        return this.parts === 1 ? x : turned ? [...y.map((value) => -value), ...x] : [...x, ...y];
      });
    const columns = [
      ...columnsOf(a),
      ...(this.parts === 2 ? columnsOf(a, true) : []),
      ...columnsOf(b),
    ];
    const m = a.rows * this.parts;
    const [all, exponent] = toIntegers(columns.flat());
    const [w, weightExponent] = toIntegers(
      Array.from({ length: m }, (_, i) => weights?.[i % a.rows] ?? 1),
    );
    const whole = columns.map((_, j) => all.slice(j * m, (j + 1) * m));
    const weighted = whole.map((column) => column.map((x, i) => x * w[i]));
    /** The products of the columns of [A b], over 2^exponent. */
    this.gram = whole.map((u) => weighted.map((v) => dot(u, v)));
    this.exponent = 2 * exponent + weightExponent;
    this.n = whole.length - 1;
  }

  #reduced(columns = Array.from({ length: this.n }, (_, j) => j)) {
    const rows = columns.map((i) => [...columns, this.n].map((j) => this.gram[i][j]));
    return eliminate(rows, columns.length);
  }

  #scalars(reals) {
    const n = this.n / this.parts;
    return this.parts === 1 ? reals : reals.slice(0, n).map((re, j) => ({ re, im: reals[n + j] }));
  }

  get rank() {
    return this.#reduced().pivots.length / this.parts;
  }

  /** A⁺b. */
  get leastNorm() {
    const { rows } = this.#reduced();
    const w = rows.map((row) => row.slice(0, this.n));
    const solved = eliminate(
      w.map((u, i) => [...w.map((v) => dot(u, v)), rows[i][this.n]]),
      w.length,
    );
    const y = solved.rows.map((row) => row.at(-1));
    return this.#scalars(
      Array.from({ length: this.n }, (_, j) =>
        quotient(
          dot(
            w.map((u) => u[j]),
            y,
          ),
          solved.scale,
        ),
      ),
    );
  }

  /** The minimizer on the first columns that are independent, and zero on the others. */
  get basic() {
    const { rows, pivots, scale } = this.#reduced();
    const x = Array(this.n).fill(0);
    pivots.forEach((j, i) => (x[j] = quotient(rows[i][this.n], scale)));
    return this.#scalars(x);
  }

  /** The least residual that any x leaves. */
  get leastResidual() {
    const { rows, pivots, scale } = this.#reduced();
    const last = this.gram[this.n];
    const explained = dot(
      pivots.map((j) => last[j]),
      rows.map((row) => row[this.n]),
    );
    return Math.sqrt(quotient(last[this.n] * scale - explained, scale, this.exponent));
  }

  /** ‖A·x − b‖. */
  residualOf(solution) {
    const { re, im } = dense(solution);
    const [x, exponent] = toIntegers([...re, ...(this.parts === 2 ? im : []), -1]);
    const square = dot(
      x,
      this.gram.map((row) => dot(row, x)),
    );
    return Math.sqrt(quotient(square, 1n, this.exponent + 2 * exponent));
  }
}
