import { checkArity, checkMethodArity } from '../addon/arity';
import { mismatch } from '../addon/errors';
import type { Handle } from '../addon/handle';
import { Form, Method, USE_RANK_RULE } from '../addon/interface';
import { run, runAsync, step, type Task } from '../addon/task';
import {
  type Complex,
  type ComplexOf,
  type DType,
  isComplex,
  promote,
  type RealOf,
} from '../matrix/dtype';
import { realPart } from '../matrix/edit';
import { formatScalar } from '../matrix/format';
import { readMatrixInput } from '../matrix/input';
import { type AnyMatrix, converted, type Matrix, viewOf, wrap } from '../matrix/matrix';
import {
  ASYNC,
  type AsyncOptions,
  BOOLEAN,
  oneOf,
  readOptions,
  type Rules,
} from '../matrix/options';
import { toFiniteComplex } from '../matrix/scalar';
import type { Strided } from '../matrix/strided';
import type { DTypeOf, MatrixInput } from '../matrix/types';
import { type AbstractQ, BuiltinQ } from '../q/abstract';
import { multiply, type Operator } from '../q/operator';
import { Factorization, type Pair } from './factorization';
import { defaultMethod } from './method';
import { factor, type Stored } from './stored';
import type { Determinant, System } from './system';

export interface HessenbergOptions {
  /** A equals its adjoint, which is checked. H is then real, symmetric and tridiagonal. */
  hermitian?: boolean;
  /** `'auto'`, the default, picks the fastest. `'lapack'` is gehrd, or sytrd if Hermitian. */
  method?: 'auto' | 'lapack' | 'gehrd';
  /** Take over A's memory where its layout allows, which leaves A empty and unusable. */
  overwrite?: boolean;
}

/** A + μI = Q·(H + μI)·Qᴴ. */
class Shifted implements System {
  readonly kind: string;
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  readonly handle: Handle;

  constructor(
    readonly stored: Stored,
    readonly q: Operator,
    readonly hermitian: boolean,
    readonly mu: Complex = { re: 0, im: 0 },
    readonly isComplexShift = false,
  ) {
    this.kind = hermitian ? 'Tridiagonal form' : 'Hessenberg form';
    this.rows = this.cols = stored.rows;
    this.dtype = isComplexShift ? promote(stored.dtype, 'complex64') : stored.dtype;
    this.handle = stored.handle;
  }

  h(): AnyMatrix {
    const plain = this.stored.triangle();
    const h =
      this.hermitian && !this.isComplexShift ? realPart(plain) : converted(plain, this.dtype);
    const parts = isComplex(h.dtype) ? 2 : 1;
    for (let at = 0; at < h.data.length; at += (h.rows + 1) * parts) {
      h.data[at] += this.mu.re;
      if (parts === 2) h.data[at + 1] += this.mu.im;
    }
    return h;
  }

  *solve(b: Strided, adjoint: boolean, tol = USE_RANK_RULE): Task<AnyMatrix> {
    const dtype = promote(this.dtype, b.dtype);
    const c = viewOf(converted(yield* multiply(this.q, 'left', true, b), dtype));
    const { re, im } = this.mu;
    const y = yield* step(
      'solveHessenberg',
      this.handle.native,
      re,
      im,
      +adjoint,
      tol,
      ...c.source(),
    );
    return yield* multiply(this.q, 'left', false, viewOf(wrap(y, c.rows, c.cols, dtype)));
  }

  toMatrix(): AnyMatrix {
    const qh = run(multiply(this.q, 'left', false, viewOf(this.h())));
    return run(multiply(this.q, 'right', true, viewOf(qh)));
  }

  rcond(adjoint: boolean): number {
    return this.stored.rcond(adjoint, this.mu);
  }

  determinant(): Determinant {
    return this.stored.determinant(this.mu);
  }
}

/** A = Q·H·Qᴴ. A Hermitian A has a real H, and a complex shift leaves a real Q as it is. */
export class Hessenberg<
  D extends DType = 'float64',
  DQ extends DType = D,
  DH extends DType = D,
> extends Factorization<D> {
  /** The lazy n×n Q. */
  readonly Q: AbstractQ<DQ>;
  readonly #shifted: Shifted;
  #h?: Matrix<DH>;

  /** @internal */
  constructor(shifted: Shifted, q: AbstractQ<DQ> = new BuiltinQ(shifted.q)) {
    super(shifted);
    this.Q = q;
    this.#shifted = shifted;
  }

  /** The upper Hessenberg factor, with any shift on its diagonal: a copy, made once. */
  get H(): Matrix<DH> {
    this.#shifted.handle.check();
    return (this.#h ??= this.#shifted.h() as Matrix<DH>);
  }

  /** The factorization of A + μI, in O(1). Its `solve` and `det` cost O(n²). Shifts add up. */
  shift(mu: number): HessenbergOf<D, DQ, DH>;
  shift(mu: Complex): HessenbergOf<ComplexOf<D>, DQ, ComplexOf<D>>;
  shift(mu: number | Complex): HessenbergOf<D | ComplexOf<D>, DQ, DH | ComplexOf<D>>;
  shift(mu: number | Complex): unknown {
    const { stored, q, hermitian, mu: before, isComplexShift, handle } = this.#shifted;
    handle.check();
    const { re, im } = toFiniteComplex(mu, 'The shift');
    const total = toFiniteComplex(
      { re: before.re + re, im: before.im + im },
      'The sum of the shifts',
    );
    return new Hessenberg(
      new Shifted(stored, q, hermitian, total, isComplexShift || typeof mu !== 'number'),
      this.Q,
    );
  }

  /** For `const [Q, H] = F`. */
  *[Symbol.iterator](): Generator<AbstractQ<DQ> | Matrix<DH>, void> {
    yield this.Q;
    yield this.H;
  }

  protected override details(): string[] {
    const { mu, isComplexShift } = this.#shifted;
    return mu.re === 0 && mu.im === 0
      ? []
      : [`shifted by ${formatScalar(isComplexShift ? mu : mu.re)}`];
  }
}

checkMethodArity(Hessenberg);

type HessenbergOf<D extends DType, DQ extends DType = D, DH extends DType = D> = Hessenberg<
  D,
  DQ,
  DH
> &
  Pair<AbstractQ<DQ>, Matrix<DH>>;
type TridiagonalOf<D extends DType> = HessenbergOf<D, D, RealOf<D>>;

const RULES: Rules<HessenbergOptions> = {
  hermitian: BOOLEAN,
  method: oneOf('auto', 'lapack', 'gehrd'),
  overwrite: BOOLEAN,
};

function* hessenbergTask(given: unknown, options: HessenbergOptions): Task<unknown> {
  const { hermitian = false, method = defaultMethod(), overwrite } = options;
  const a = readMatrixInput(given, 'A');
  if (a.rows !== a.cols) throw mismatch(`A must be square, but is ${a.size}`);
  // A Hermitian A is never overwritten. Its symmetry is checked after the addon has taken it, and
  // the caller must not lose the matrix if that check fails.
  const request = hermitian ? { form: Form.Tridiagonal } : { form: Form.Hessenberg, overwrite };
  const stored = yield* factor(a, { ...request, method: Method[method] });
  return new Hessenberg(new Shifted(stored, stored.reflectors('hessenberg'), hermitian));
}

/** Reduces a square A to Q·H·Qᴴ, where H is zero below its first subdiagonal. */
export function hessenberg<X extends MatrixInput>(
  a: X,
  options: HessenbergOptions & { hermitian: true },
): TridiagonalOf<DTypeOf<X>>;
export function hessenberg<X extends MatrixInput>(
  a: X,
  options?: HessenbergOptions,
): HessenbergOf<DTypeOf<X>>;
export function hessenberg(a: MatrixInput, options?: HessenbergOptions): unknown {
  checkArity('hessenberg', arguments, 2);
  return run(hessenbergTask(a, readOptions(options, RULES)));
}

/** `hessenberg`, off the event loop. */
export function hessenbergAsync<X extends MatrixInput>(
  a: X,
  options: HessenbergOptions & AsyncOptions & { hermitian: true },
): Promise<TridiagonalOf<DTypeOf<X>>>;
export function hessenbergAsync<X extends MatrixInput>(
  a: X,
  options?: HessenbergOptions & AsyncOptions,
): Promise<HessenbergOf<DTypeOf<X>>>;
export async function hessenbergAsync(
  a: MatrixInput,
  options?: HessenbergOptions & AsyncOptions,
): Promise<unknown> {
  checkArity('hessenbergAsync', arguments, 2);
  const checked = readOptions(options, { ...RULES, ...ASYNC });
  return runAsync(hessenbergTask(a, checked), checked.signal);
}
