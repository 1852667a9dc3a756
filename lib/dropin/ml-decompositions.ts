// ml-matrix's decomposition classes. A native instance has the original's prototype behind it and
// the original's fields, so every method that is not overridden here is the original's own.
import type * as Ml from 'ml-matrix';
import { run } from '../addon/task';
import type { Stored } from '../factor/stored';
import { copyOf, Matrix, viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import { form } from '../q/operator';
import * as native from './adapters';
import { attempt } from './fallback';
import {
  adopt,
  colsOf,
  CROSSOVER,
  hasStrongDiagonal,
  isBadlyScaled,
  isLarge,
  isLargeProduct,
  isSymmetric,
  type MlModule,
  read,
  rowsOf,
  toMl,
} from './ml-bridge';
import { mirrored } from './views';

// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Constructor = new (value: any, options?: any) => object;
type Options = Record<string, unknown> | undefined;

/**
 * A constructor that makes a native instance where `fields` gives one, and else the original's.
 * Both kinds are instances of both constructors. A user's subclass gets the native fields, with the
 * original's methods.
 */
function standIn<C extends Constructor>(
  ml: MlModule,
  Original: C,
  suits: (value: unknown) => boolean,
  fields: (a: Strided, options: Options) => object | undefined,
  overrides: object = {},
): C {
  const faster = Object.setPrototypeOf(overrides, Original.prototype as object) as object;
  for (const key of Object.keys(faster)) Object.defineProperty(faster, key, { enumerable: false });

  function construct(target: typeof StandIn | undefined, given: unknown, options: Options): object {
    if (!target) return Reflect.apply(Original, undefined, []) as object; // Throws its error.
    const value = adopt(ml, given);
    const own =
      options !== null &&
      suits(value) &&
      attempt(`ml-matrix ${Original.name}`, () => fields(read(value), options));
    if (!own)
      return Reflect.construct(
        Original,
        [value, options],
        target === StandIn ? Original : target,
      ) as object;
    return Object.setPrototypeOf(
      own,
      target === StandIn ? faster : (target.prototype as object),
    ) as object;
  }

  // Kept this short so that a tiny matrix pays next to nothing for it.
  function StandIn(value: unknown, options?: Options): object {
    const isForOriginal = new.target === StandIn && !(value instanceof Matrix) && !suits(value);
    if (isForOriginal) return new Original(value, options);
    return construct(new.target, value, options);
  }
  StandIn.prototype = Original.prototype as object;
  return Object.defineProperty(StandIn, 'name', { value: Original.name }) as unknown as C;
}

const above = (crossover: number) => (value: unknown) => isLarge(value, crossover);
const aboveOrBadlyScaled = (crossover: number) => (value: unknown) =>
  isLarge(value, crossover) || (!hasStrongDiagonal(value) && isBadlyScaled(value));

/** Whether B fits an n×n triangle, and has enough columns to pay for reading it again. */
function suitsTriangle(n: number, b: unknown): boolean {
  return rowsOf(b) === n && isLargeProduct(n, n, colsOf(b));
}

function qrClass(ml: MlModule): typeof Ml.QrDecomposition {
  const Original = ml.QrDecomposition;
  const natives = new WeakMap<object, Stored>();
  const storedOf = (self: object) => natives.get(self) as Stored;

  const fields = (a: Strided) => {
    if (a.rows < a.cols) return undefined;
    const { stored } = native.reflectingQr(a);
    // The original's two fields hold its reflectors. Should anyone read them, it makes them.
    let slow: Record<string, unknown> | undefined;
    const field = (name: string) => (slow ??= { ...new Original(toMl(ml, a)) })[name];
    const self = {
      get QR() {
        return field('QR');
      },
      get Rdiag() {
        return field('Rdiag');
      },
    };
    natives.set(self, stored);
    return self;
  };
  return standIn(ml, Original, above(CROSSOVER.qr), fields, {
    isFullRank: () => true,
    solve(b: Ml.Matrix): Ml.Matrix {
      const x =
        colsOf(b) > 0 &&
        attempt('ml-matrix QrDecomposition.solve', () => run(storedOf(this).solve(read(b), false)));
      return x ? toMl(ml, viewOf(x)) : Original.prototype.solve.call(this, b);
    },
    get upperTriangularMatrix(): Ml.Matrix {
      return toMl(ml, viewOf(storedOf(this).triangle(true)).transpose());
    },
    get orthogonalMatrix(): Ml.Matrix {
      const stored = storedOf(this);
      return toMl(ml, viewOf(run(form(stored.reflectors('qr'), stored.rows, stored.cols))));
    },
  });
}

function luClass(ml: MlModule): typeof Ml.LuDecomposition {
  const Original = ml.LuDecomposition;
  const fields = (a: Strided) => {
    const { stored, factors, sign } = native.packedLu(a);
    const order = Float64Array.from(stored.pivot());
    stored.handle.dispose();
    return { LU: toMl(ml, factors), pivotVector: order, pivotSign: sign };
  };
  return standIn(ml, Original, above(CROSSOVER.lu), fields, {
    solve(this: ReturnType<typeof fields>, b: Ml.Matrix): Ml.Matrix {
      const suits = this.LU.isSquare() && suitsTriangle(this.LU.rows, b);
      const x =
        suits &&
        attempt('ml-matrix LuDecomposition.solve', () =>
          native.solvePackedLu(read(this.LU), this.pivotVector, read(b)),
        );
      return x ? toMl(ml, x) : Original.prototype.solve.call(this, b);
    },
  });
}

function choleskyClass(ml: MlModule): typeof Ml.CholeskyDecomposition {
  const Original = ml.CholeskyDecomposition;
  const fields = (a: Strided) =>
    isSymmetric(a) ? { L: toMl(ml, native.choleskyFactor(a)), positiveDefinite: true } : undefined;
  return standIn(ml, Original, above(CROSSOVER.cholesky), fields, {
    solve(this: { L: Ml.Matrix }, b: Ml.Matrix): Ml.Matrix {
      const x =
        suitsTriangle(this.L.rows, b) &&
        attempt('ml-matrix CholeskyDecomposition.solve', () =>
          native.solveCholesky(read(this.L), read(b)),
        );
      return x ? toMl(ml, x) : Original.prototype.solve.call(this, b);
    },
  });
}

interface SvdFields {
  s: Float64Array;
  U: Ml.Matrix;
  V: Ml.Matrix;
  threshold: number;
}

function svdClass(ml: MlModule): typeof Ml.SingularValueDecomposition {
  const Original = ml.SingularValueDecomposition;
  const fields = (a: Strided, options: Options = {}) => {
    const { computeLeftSingularVectors: left = true, computeRightSingularVectors: right = true } =
      options;
    // For a wide matrix without autoTranspose, the original warns and has shapes of its own.
    if (a.rows < a.cols && !options.autoTranspose) return undefined;
    const thin = left || right ? native.thinSvd(a) : undefined;
    const s = thin?.s ?? native.singularValues(a);
    return {
      m: Math.max(a.rows, a.cols),
      n: s.length,
      s,
      U: thin && left ? toMl(ml, thin.u) : new ml.Matrix(a.rows, s.length),
      V: thin && right ? toMl(ml, thin.v) : new ml.Matrix(a.cols, s.length),
    };
  };
  const inverseOf = ({ s, U, V, threshold }: SvdFields) =>
    native.pseudoInverseOf({ s, u: read(U), v: read(V) }, threshold);
  return standIn(ml, Original, aboveOrBadlyScaled(CROSSOVER.svd), fields, {
    solve(this: SvdFields, b: Ml.Matrix): Ml.Matrix {
      const suits = rowsOf(b) === this.U.rows && colsOf(b) > 0;
      const x =
        suits &&
        attempt('ml-matrix SingularValueDecomposition.solve', () =>
          native.times(inverseOf(this), read(b)),
        );
      return x ? toMl(ml, x) : Original.prototype.solve.call(this, b);
    },
    inverse(this: SvdFields): Ml.Matrix {
      const x = attempt('ml-matrix SingularValueDecomposition.inverse', () => inverseOf(this));
      return x ? toMl(ml, x) : Original.prototype.inverse.call(this);
    },
  });
}

function eigenClass(ml: MlModule): typeof Ml.EigenvalueDecomposition {
  const eigensystemOf = (a: Strided, options: Options) => {
    if (isSymmetric(a)) return native.symmetricEigensystem(a);
    if (!options?.assumeSymmetric || a.rows !== a.cols) return native.generalEigensystem(a);
    // The original then reads only the lower triangle.
    return native.symmetricEigensystem(mirrored(viewOf(copyOf(a)).transpose()));
  };
  const suits = aboveOrBadlyScaled(CROSSOVER.eigen);
  return standIn(ml, ml.EigenvalueDecomposition, suits, (a, options) => {
    const [d, e, vectors] = eigensystemOf(a, options);
    return { n: a.rows, e, d, V: toMl(ml, vectors) };
  });
}

export function decompositions(ml: MlModule) {
  const [QR, LU, CHO, SVD, EVD] = [
    qrClass(ml),
    luClass(ml),
    choleskyClass(ml),
    svdClass(ml),
    eigenClass(ml),
  ] as const;
  return {
    QR,
    LU,
    CHO,
    SVD,
    EVD,
    QrDecomposition: QR,
    LuDecomposition: LU,
    CholeskyDecomposition: CHO,
    SingularValueDecomposition: SVD,
    EigenvalueDecomposition: EVD,
  };
}
