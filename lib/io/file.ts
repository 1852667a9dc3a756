// A text file that is yet to be read as a table, and how to read it.
import { BOOLEAN, oneOf, type Rule, type Rules } from '../matrix/options';
import type { ByteSource } from './bytes';
import { DATE_ORDERS } from './dates';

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
  /** How many lines to drop from the start of the file, blank ones included. */
  skip?: number;
  /** With `false`, quotes are ordinary text. With `true`, they enclose cells, whatever those hold. */
  quotes?: boolean;
}

/** The options of `readTable`. */
export interface ReadTableOptions extends TextFileOptions {
  /** Texts such as `NA` that are ordinary values in a text column. */
  keep?: readonly string[];
  /** Columns that must hold dates. */
  dates?: readonly string[];
  /** The order of day, month and year in dates such as 01/02/2024. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
  /** How dates are written, as for strptime: `%d.%m.%Y`, say. `excel` is for Excel's day numbers. */
  dateFormat?: string;
}

/** @internal The options, and what a model remembers of the file that it was fitted to. */
export interface FileSettings extends ReadTableOptions {
  /** For a file that turns out not to be Unicode, in place of Windows-1252. */
  fallbackEncoding?: string;
  /** What `na` came to mean in that file. */
  missing?: { texts: readonly string[]; numbers: readonly number[] };
}

const STRING: Rule = { expected: 'a string', accepts: (x) => typeof x === 'string' };
const STRINGS: Rule = {
  expected: 'an array of strings',
  accepts: (x) => Array.isArray(x) && Array.from(x).every(STRING.accepts),
};

/** @internal */
export const TEXT_FILE_RULES: Rules<TextFileOptions> = {
  encoding: STRING,
  delimiter: STRING,
  decimal: oneOf('.', ','),
  header: BOOLEAN,
  quotes: BOOLEAN,
  na: STRINGS,
  skip: {
    expected: 'an integer, 0 or more',
    accepts: (x) => Number.isSafeInteger(x) && (x as number) >= 0,
  },
};

/** @internal Every value is plain JSON, so that a saved model can hold it. */
export const READ_TABLE_RULES: Rules<ReadTableOptions> = {
  ...TEXT_FILE_RULES,
  keep: STRINGS,
  dates: STRINGS,
  dateOrder: oneOf(...DATE_ORDERS),
  dateFormat: STRING,
};

/** What `readTable` returns, for `fitAsync` and `predictAsync`. It holds no data and no open file. */
export class TableFile {
  /** @internal */
  constructor(
    /** The path, as errors give it. */
    readonly name: string,
    /** @internal A source with a size can be read again. The signal ends any read. */
    readonly open: (signal?: AbortSignal) => Promise<ByteSource>,
    /** @internal */
    readonly options: FileSettings,
    /** @internal Messages name flags, and a name may be a list with commas. */
    readonly isCommand = false,
  ) {}
}
