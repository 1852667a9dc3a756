// native/operations/update.cc.
import type { Source } from './arguments';
import type { NativeHandle } from './factor';

export enum Change {
  InsertColumn,
  DeleteColumn,
  InsertRow,
  DeleteRow,
  RankOne,
}

export interface UpdateOperations {
  /** The same QR, with its thin Q written out. */
  updatable(handle: NativeHandle): NativeHandle;
  /** A vector that the change does not use is an empty column. */
  updateQr(
    updatable: NativeHandle,
    ...args: [change: Change, index: number, ...u: Source, ...v: Source]
  ): NativeHandle;
}
