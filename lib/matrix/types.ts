// The forms of input, and how a result's type follows from them.
import type { Complex, DType, Promote } from './dtype';

type NumberArray =
  | Float64Array
  | Float32Array
  | Int32Array
  | Uint32Array
  | Int16Array
  | Uint16Array
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray;

/** A flat array or typed array. */
export type VectorInput = NumberArray | readonly (number | Complex)[];

/** Flat data with its layout. With a complex `dtype`, real and imaginary parts alternate. */
export interface FlatInput {
  readonly data: VectorInput;
  readonly shape: readonly number[];
  readonly order: 'row-major' | 'column-major';
  readonly dtype?: DType;
}

/** An `ndarray`. */
export interface StridedInput {
  readonly data: VectorInput;
  readonly shape: readonly number[];
  readonly stride: readonly number[];
  readonly offset?: number;
}

/** A stdlib or numpy-ts array. */
interface ViewInput {
  readonly data: ArrayLike<unknown>;
  readonly shape: readonly number[];
  readonly strides: readonly number[];
}

interface MlMatrixInput {
  readonly rows: number;
  readonly columns: number;
  get(row: number, column: number): number;
}

interface MathjsInput {
  size(): number[];
  storage(): string;
}

/** Any accepted form of a matrix. A `Matrix` is a `FlatInput`. */
export type MatrixInput =
  readonly VectorInput[] | FlatInput | StridedInput | ViewInput | MlMatrixInput | MathjsInput;

/** A matrix or a vector. */
export type Operand = MatrixInput | VectorInput;

type DTypeOfVector<V> = V extends Float32Array
  ? 'float32'
  : V extends NumberArray | readonly number[]
    ? 'float64'
    : 'complex128';

/** The type that is inferred from an input. Untyped data counts as float64. */
export type DTypeOf<X> = 0 extends 1 & X
  ? 'float64'
  : X extends { readonly dtype: infer D extends DType }
    ? D
    : X extends VectorInput
      ? DTypeOfVector<X>
      : X extends readonly (infer Row)[]
        ? 'complex128' extends DTypeOfVector<Row>
          ? 'complex128'
          : DTypeOfVector<Row>
        : X extends { readonly data: infer Data extends VectorInput }
          ? DTypeOfVector<Data>
          : 'float64';

/** The type that holds all of these inputs. */
export type Common<X> = X extends readonly [infer First, ...infer Rest]
  ? Promote<DTypeOf<First>, Common<Rest>>
  : X extends readonly []
    ? 'float32'
    : X extends readonly (infer Part)[]
      ? DTypeOf<Part>
      : never;

/** The side of a Q that a matrix sees. */
export interface RightOperator<E extends DType> {
  readonly dtype: E;
  readonly thinShape: readonly [number, number];
}
