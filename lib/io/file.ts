// A delimited file that is yet to be read as a table, and how to read it.
import type { ByteSource } from './bytes';

/** How to read a text file. Each of these is detected when it is not given. */
export interface TextFileOptions {
  /** Any label of the WHATWG Encoding standard. */
  encoding?: string;
  /** One character. */
  delimiter?: string;
  /** The decimal mark. */
  decimal?: '.' | ',';
  /** Whether a line names the columns. Without one, a table's columns are V1, V2 and so on. */
  header?: boolean;
  /** More ways that the file spells a missing value. A number matches however it is written. */
  na?: readonly string[];
}

/** The options of `readTable`. */
export interface ReadTableOptions extends TextFileOptions {
  /** Texts such as `NA` that are ordinary values in a text column. */
  keep?: readonly string[];
  /** Columns that must hold dates. */
  dates?: readonly string[];
  /** The order of day, month and year in dates such as 01/02/2024. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
}

/** What `readTable` returns, for `fitAsync` and `predictAsync`. It holds no data and no open file. */
export class TableFile {
  /** @internal */
  constructor(
    /** The path, as errors give it. */
    readonly name: string,
    /** @internal A source with a size can be opened again. */
    readonly open: () => Promise<ByteSource>,
    /** @internal */
    readonly options: ReadTableOptions,
    /** @internal Messages name flags, and a name may be a list with commas. */
    readonly isCommand = false,
  ) {}
}
