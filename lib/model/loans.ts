// Large working arrays that the collector does not count.
//
// V8 marks its whole heap each time its ArrayBuffers have grown by 64 MB, and beside a million row
// objects that takes several times as long as the fit. It leaves a SharedArrayBuffer out of that sum,
// and so would let dead ones pile up. So there are only a few, each is lent again for as long as it
// has not been collected, and one is replaced only by another of twice its size or more.
import { addon, reserve } from '../addon/loader';
import { allocate } from '../matrix/dtype';

/** Fewer entries than this get an ordinary array. */
export const LEAST_LENT = 2 ** 20;

interface Spare {
  buffer?: WeakRef<SharedArrayBuffer>;
  isLent: boolean;
}

/** One fit may need both: for a table's columns, and for its design. */
const spares: Spare[] = [{ isLent: false }, { isLent: false }];

function sharedBuffer(bytes: number): SharedArrayBuffer | undefined {
  reserve(bytes);
  try {
    const buffer = new SharedArrayBuffer(2 ** Math.ceil(Math.log2(bytes)));
    addon().advise(new Uint8Array(buffer));
    return buffer;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return undefined; // `allocate` has the error, if less memory will not do either.
  }
}

export class Loans {
  readonly #taken: Spare[] = [];

  /** An array that holds anything at first, and that may be used until `end`. */
  take(rows: number, cols: number): Float64Array {
    const length = rows * cols;
    const spare = length >= LEAST_LENT && spares.find(({ isLent }) => !isLent);
    const last = spare ? spare.buffer?.deref() : undefined;
    const buffer =
      spare && (last && last.byteLength >= 8 * length ? last : sharedBuffer(8 * length));
    if (!spare || !buffer) return allocate(rows, cols, 'float64') as Float64Array;
    Object.assign(spare, { buffer: new WeakRef(buffer), isLent: true });
    this.#taken.push(spare);
    return new Float64Array(buffer, 0, length);
  }

  end(): void {
    for (const spare of this.#taken.splice(0)) spare.isLent = false;
  }
}
