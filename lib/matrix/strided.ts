import { HouseholderError } from '../addon/errors';
import type { Floats, Source } from '../addon/interface';
import { type DType, isComplex } from './dtype';

/** A view of numbers that belong to someone else. Every form of input becomes one, with no copy where possible. */
export class Strided {
  constructor(
    readonly data: Floats,
    readonly dtype: DType,
    readonly rows: number,
    readonly cols: number,
    readonly rowStride = 1,
    readonly colStride = rows,
    readonly offset = 0,
    /** The user gave a vector, and expects one back. */
    readonly isVector = false,
    readonly conjugated = false,
  ) {}

  transpose(conjugate = false): Strided {
    const { data, dtype, rows, cols, rowStride, colStride, offset, isVector } = this;
    const conjugated = this.conjugated !== conjugate;
    return new Strided(data, dtype, cols, rows, colStride, rowStride, offset, isVector, conjugated);
  }

  adjoint(): Strided {
    return this.transpose(true);
  }

  conjugate(): Strided {
    return this.adjoint().transpose();
  }

  block(i: number, j: number, rows: number, cols: number): Strided {
    const { data, dtype, rowStride, colStride, isVector, conjugated } = this;
    const offset = this.offset + i * rowStride + j * colStride;
    return new Strided(data, dtype, rows, cols, rowStride, colStride, offset, isVector, conjugated);
  }

  /** As one column, which is empty for an offset outside the matrix. */
  diagonal(offset: number): Strided {
    const { data, dtype, rowStride, colStride, conjugated } = this;
    const [i, j] = offset < 0 ? [-offset, 0] : [0, offset];
    const length = Math.max(Math.min(this.rows - i, this.cols - j), 0);
    const start = length > 0 ? this.index(i, j) : 0;
    return new Strided(data, dtype, length, 1, rowStride + colStride, 0, start, false, conjugated);
  }

  /** Where entry (i, j) is, in scalars. */
  index(i: number, j: number): number {
    return this.offset + i * this.rowStride + j * this.colStride;
  }

  /** The shape in words, for a message. */
  get size(): string {
    return this.isVector
      ? `a vector of length ${this.rows * this.cols}`
      : `${this.rows}×${this.cols}`;
  }

  source(): Source {
    const flags = isComplex(this.dtype) ? (this.conjugated ? 3 : 1) : 0;
    return [this.data, flags, this.rows, this.cols, this.rowStride, this.colStride, this.offset];
  }

  /** For work that stays in JavaScript. The addon checks what it reads itself. */
  requireFinite(name: string): void {
    const parts = isComplex(this.dtype) ? 2 : 1;
    for (let i = 0; i < this.rows; i++) {
      for (let j = 0; j < this.cols; j++) {
        const at = this.index(i, j) * parts;
        const value = Number.isFinite(this.data[at]) ? this.data[at + parts - 1] : this.data[at];
        if (Number.isFinite(value)) continue;
        throw new HouseholderError(
          'ERR_NOT_FINITE',
          `${name} must be finite, but has ${value} at row ${i}, column ${j}`,
        );
      }
    }
  }
}

/** What the addon gets in place of an operand that is left out, such as weights. */
export const ABSENT = new Strided(new Float64Array(0), 'float64', 0, 0);
