// A fit's two large working arrays, in buffers that the next fit uses again.
//
// V8 marks its whole heap each time its ArrayBuffers have grown by 64 MB. Beside a million row objects
// that doubles the time of a first fit. V8 leaves a SharedArrayBuffer out of that sum, so dead ones
// could pile up. That is why there are only two. Each is held weakly, is used again until it has been
// collected, and is replaced only by one of twice its size or more.
import { addon, reserve } from '../addon/loader';
import { allocate } from '../matrix/dtype';

/** Fewer entries than this get an ordinary array. */
const LEAST_POOLED = 2 ** 20;

interface Slot {
  buffer?: WeakRef<SharedArrayBuffer>;
  isInUse: boolean;
}

/** One fit may need both: for a table's columns, and for its design. */
const slots: Slot[] = [{ isInUse: false }, { isInUse: false }];

function sharedBuffer(bytes: number): SharedArrayBuffer | undefined {
  reserve(bytes);
  try {
    const buffer = new SharedArrayBuffer(2 ** Math.ceil(Math.log2(bytes)));
    addon().advise(new Uint8Array(buffer));
    return buffer;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return undefined; // `allocate` asks for less, and has the error if that fails too.
  }
}

/** The arrays that one fit has taken from the pool. */
export class PooledArrays {
  readonly #taken: Slot[] = [];

  /** An array that is not zeroed, and that may be used until `release`. */
  take(rows: number, cols: number): Float64Array {
    const length = rows * cols;
    const slot = length >= LEAST_POOLED ? slots.find(({ isInUse }) => !isInUse) : undefined;
    const last = slot?.buffer?.deref();
    const fits = last !== undefined && last.byteLength >= 8 * length;
    const buffer = fits ? last : slot && sharedBuffer(8 * length);
    if (!slot || !buffer) return allocate(rows, cols, 'float64') as Float64Array;
    slot.buffer = new WeakRef(buffer);
    slot.isInUse = true;
    this.#taken.push(slot);
    return new Float64Array(buffer, 0, length);
  }

  release(): void {
    for (const slot of this.#taken.splice(0)) slot.isInUse = false;
  }
}
