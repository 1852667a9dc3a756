// JSON in pieces, since a long result would not fit in one string.
import { printable } from '../matrix/format';
import { Matrix } from '../matrix/matrix';

/** How many entries of an array go into one piece. */
const PIECE_LENGTH = 4096;

/** Typed arrays become arrays, and NaN becomes null. */
function jsonOf(value: unknown): string {
  const plain = (_: string, x: unknown) =>
    ArrayBuffer.isView(x) ? Array.from(x as Float64Array) : x;
  return printable(JSON.stringify(value, plain));
}

/** The entries of a JSON array, without its brackets. `isFirst` says that none came before them. */
export function* entriesOf(values: Float64Array, isFirst: boolean): Generator<string> {
  for (let at = 0; at < values.length; at += PIECE_LENGTH) {
    const list = JSON.stringify(Array.from(values.subarray(at, at + PIECE_LENGTH)));
    yield (isFirst && at === 0 ? '' : ',') + list.slice(1, -1);
  }
}

function* piecesOfField(value: unknown): Generator<string> {
  if (value instanceof Float64Array) {
    yield '[';
    yield* entriesOf(value, true);
    yield ']';
  } else if (value instanceof Matrix) {
    yield '[';
    for (let i = 0; i < value.rows; i++) {
      const row = Array.from({ length: value.cols }, (_, j) => value.get(i, j));
      yield (i === 0 ? '' : ',') + JSON.stringify(row);
    }
    yield ']';
  } else {
    yield jsonOf(value);
  }
}

/** One line of JSON for an object whose fields may be large vectors and matrices. */
export function* jsonLine(object: object): Generator<string> {
  const fields = Object.entries(object).filter(([, value]) => value !== undefined);
  yield '{';
  for (const [at, [key, value]] of fields.entries()) {
    yield `${at === 0 ? '' : ','}${jsonOf(key)}:`;
    yield* piecesOfField(value);
  }
  yield '}\n';
}
