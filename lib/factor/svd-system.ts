// A native SVD: making one, and solving with it.
import { HouseholderError } from '../addon/errors';
import { Handle } from '../addon/handle';
import { type Floats, type Operations, SpectralRoute } from '../addon/interface';
import { run, step, type Task } from '../addon/task';
import { type DType, isComplex, promote } from '../matrix/dtype';
import { scaleColumn } from '../matrix/edit';
import { type AnyMatrix, copyOf, viewOf, wrap } from '../matrix/matrix';
import { conjugate, times } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';
import { form, multiply, type Operator } from '../q/operator';
import { denseQ, Reflectors } from '../q/reflectors';
import { rotated } from '../q/rotated';
import type { Determinant, System } from './system';

export interface SvdRequest {
  /** Relative to the largest value. Without it, the rank rule decides. */
  tol?: number;
  onLapack: boolean;
}

function countAbove(values: Floats, tol: number): number {
  return values.findLastIndex((value) => value > tol * values[0]) + 1;
}

/** Divides each of the first `count` rows by its value, and zeroes the others. */
function divideRows(matrix: AnyMatrix, values: Floats, count: number): AnyMatrix {
  const { data, rows } = matrix;
  const parts = isComplex(matrix.dtype) ? 2 : 1;
  for (let at = 0; at < data.length; at++) {
    const row = Math.floor(at / parts) % rows;
    data[at] = row < count ? data[at] / values[row] : 0;
    if (Number.isFinite(data[at])) continue;
    throw new HouseholderError(
      'ERR_NOT_FINITE',
      'The solution must be finite, but overflows the range of its type. Scale the input',
    );
  }
  return matrix;
}

export class SvdSystem implements System {
  readonly kind = 'SVD';
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  readonly handle: Handle;
  readonly u: Operator;
  readonly v: Operator;
  readonly values: Floats;
  readonly rank: number;
  readonly route: SpectralRoute;
  /** The QR of A, or of its adjoint if A is wide. A square, well-scaled A has none. */
  readonly qr?: Handle;
  readonly #tol?: number;

  constructor(a: Strided, result: ReturnType<Operations['svd']>, tol: number | undefined) {
    const [q, l, v, values, [route, usedQr, rank]] = result;
    const { rows, cols, dtype } = a;
    const [qr, left, right] = [q, l, v].map((native) => new Handle(native));
    right.companion = left;
    if (usedQr) left.companion = this.qr = qr;
    else qr.dispose();

    const k = values.length;
    const mixing = denseQ(left, 'svd', k, dtype, right);
    const longer = usedQr
      ? rotated(new Reflectors(qr, 'svd', Math.max(rows, cols), k, dtype), mixing)
      : mixing;
    const shorter = denseQ(right, 'svd', k, dtype);
    [this.u, this.v] = rows < cols ? [shorter, longer] : [longer, shorter];
    [this.rows, this.cols, this.dtype] = [rows, cols, dtype];
    this.handle = right;
    this.values = values;
    this.rank = tol === undefined ? rank : countAbove(values, tol);
    this.route = route;
    this.#tol = tol;
  }

  /**
   * In mixed units, the QR gives the solution of `lstsq`, where the singular vectors could lose the
   * small unknowns. A wide matrix's QR is about its rows, so it cannot tell which columns to drop.
   */
  #qrForSolving(): Handle | undefined {
    const canDecide = this.rows >= this.cols || this.rank === this.rows;
    return this.route === SpectralRoute.Jacobi && canDecide ? this.qr : undefined;
  }

  *solve(b: Strided, adjoint: boolean, tol = this.#tol): Task<AnyMatrix> {
    const qr = tol === undefined && this.#qrForSolving();
    if (qr) {
      const isFlipped = adjoint !== this.rows < this.cols;
      const x = yield* step('svdSolve', qr.native, this.rank, +isFlipped, ...b.source());
      return wrap(x, adjoint ? this.rows : this.cols, b.cols, promote(this.dtype, b.dtype));
    }
    const { values } = this;
    const kept = Math.min(tol === undefined ? this.rank : Infinity, countAbove(values, tol ?? 0));
    const [from, to] = adjoint ? [this.v, this.u] : [this.u, this.v];
    const all = viewOf(yield* multiply(from, 'left', true, b));
    const scaled = divideRows(copyOf(all.block(0, 0, values.length, b.cols)), values, kept);
    return yield* multiply(to, 'left', false, viewOf(scaled));
  }

  rcond(): number {
    const { values } = this;
    return values.length === 0 ? 1 : values[values.length - 1] / (values[0] || 1);
  }

  toMatrix(): AnyMatrix {
    const scaled = run(form(this.v, this.cols, this.values.length));
    this.values.forEach((value, j) => scaleColumn(scaled, j, { re: value, im: 0 }));
    return run(this.u.multiply('left', false, viewOf(scaled).adjoint()));
  }

  determinant(): Determinant {
    let [size, exponent] = [1, 0];
    const normalized = (x: number): number => {
      const power = x === 0 ? 0 : Math.min(Math.floor(Math.log2(x)), 1023);
      exponent += power;
      return x / 2 ** power;
    };
    for (const value of this.values) size = normalized(size * normalized(value));
    const phase = times(this.u.det(), conjugate(this.v.det()));
    return { mantissa: times(phase, { re: size, im: 0 }), exponent };
  }
}

export function* factorSvd(a: Strided, { tol, onLapack }: SvdRequest): Task<SvdSystem> {
  return new SvdSystem(a, yield* step('svd', ...a.source(), +onLapack, +(tol === undefined)), tol);
}

export function* singularValues(a: Strided, onLapack: boolean): Task<Floats> {
  const [values] = yield* step('svdvals', ...a.source(), +onLapack);
  return values;
}
