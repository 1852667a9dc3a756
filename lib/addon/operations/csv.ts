// native/operations/csv.cc. The enum mirrors the one in native/csv/scan.h.
import type { Flag, Source } from './arguments';

export enum CellKind {
  Unused,
  Text,
  Integer,
  Point,
  Comma,
}

export interface TextOperations {
  /** The second array has the number of rows, or 0, and then a flag for each column that has text. */
  scan(
    ...args: [lines: Uint8Array, delimiter: number, startsWithNumber: Flag, ...kinds: Source]
  ): [Float64Array, Int32Array];
}
