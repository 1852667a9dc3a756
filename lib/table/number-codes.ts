// The codes of numbers that stand for categories. A Map would do, but takes several times as long
// for each row, and this is asked once for each row of a column such as a customer's number.

/** 2³² over the golden ratio. Its multiples spread neighbouring integers evenly over the slots. */
const SPREAD = 0x9e3779b1 | 0;

/** Keeps data from being made to collide. It changes where a code is kept, and never the code. */
const SALT = (Math.random() * 2 ** 32) | 0;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

function hashOf(value: number): number {
  if ((value | 0) === value) return Math.imul(value ^ SALT, SPREAD);
  double[0] = value;
  const high = Math.imul(halves[1] ^ SALT, SPREAD);
  return Math.imul(high ^ (high >>> 15) ^ halves[0], SPREAD);
}

/** A hash table with linear probing, which is never more than half full. */
export class NumberCodes {
  /** Each slot is a number and then its code plus 1, which is 0 while the slot is free. */
  #slots = new Float64Array(2 * 4);
  /** Small integers need no slot: this has the code plus 1 of each. It grows along with the slots. */
  #direct = new Int32Array(2 * 4);
  /** Leaves as many of a hash's top bits as number a slot. */
  #shift = 30;
  #count = 0;

  #isDirect(value: number): boolean {
    return (value | 0) === value && value >= 0 && value < this.#direct.length;
  }

  /** Where the number is, or else the free slot where it belongs. */
  #find(value: number): number {
    const slots = this.#slots;
    let at = (hashOf(value) >>> this.#shift) << 1;
    while (slots[at] !== value && slots[at + 1] !== 0) at = (at + 2) & (slots.length - 1);
    return at;
  }

  /** -1 for a number that has no code. */
  get(value: number): number {
    if (this.#isDirect(value)) return this.#direct[value | 0] - 1;
    return (this.#slots[this.#find(value) + 1] | 0) - 1;
  }

  /** For a number that has no code yet. Returns the code, and does not keep one that is NaN. */
  set(value: number, code: number): number {
    if (code !== code) return code;
    if (4 * ++this.#count > this.#slots.length) this.#grow();
    this.#put(value, code + 1);
    return code;
  }

  #put(value: number, entry: number): void {
    if (this.#isDirect(value)) {
      this.#direct[value | 0] = entry;
      return;
    }
    const at = this.#find(value);
    this.#slots[at] = value;
    this.#slots[at + 1] = entry;
  }

  #grow(): void {
    const [slots, direct] = [this.#slots, this.#direct];
    this.#slots = new Float64Array(4 * slots.length);
    this.#direct = new Int32Array(4 * direct.length);
    this.#direct.set(direct);
    this.#shift -= 2;
    for (let at = 0; at < slots.length; at += 2)
      if (slots[at + 1] !== 0) this.#put(slots[at], slots[at + 1]);
  }
}
