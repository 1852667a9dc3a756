// The way in: any source of data, opened for the columns that a model wants.
import type { TableFile } from '../io/file';
import type { AsyncTable, Request, Table, TableData, TableRow } from './types';

/** Any data, or a source that must be waited for: rows, batches of them, or a file. */
export type AsyncTableData = TableData | AsyncIterable<TableRow> | TableFile;

/** Reads enough of the data to choose the columns. */
export declare function openTable(data: TableData, request: Request): Table;

export declare function openTableAsync(
  data: AsyncTableData,
  request: Request,
  signal?: AbortSignal,
): Promise<AsyncTable>;
