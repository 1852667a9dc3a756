// What lib/table gives a model: the wanted columns of any source, as numbers, a batch at a time.

/** A date is days since 1970. Booleans, and numbers in `factors`, are text. */
export type Kind = 'number' | 'date' | 'text';

/** One row: its values by the names of their columns. */
export type TableRow = object;

/** Arrays or typed arrays of one length, by name. */
export type TableColumns = Readonly<Record<string, ArrayLike<unknown>>>;

/** An Apache Arrow `Table` or `RecordBatch`. */
export interface ArrowTable {
  readonly schema: { readonly fields: readonly { readonly name: string }[] };
  readonly numRows: number;
}

/**
 * Data that can be read without waiting. An iterable may also give batches of rows. A function is
 * called for each read, and must give the same rows each time. `Columns` is inferred,
 * and lets the columns be typed by an interface.
 */
export type TableData<Columns extends object = TableColumns> =
  | Iterable<TableRow>
  | { readonly [Name in keyof Columns]: ArrayLike<unknown> }
  | TableColumns
  | ArrowTable
  | (() => Iterable<TableRow>);

/** How the values of one column were written, where that was not plain. */
export interface Writing {
  decimal?: '.' | ',';
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
}

/** How the data of a fit were read. A saved model holds this as it is. */
export interface Reading {
  // These are as the options of `readTable`. The delimiter and the mark may have been detected.
  encoding?: string;
  delimiter?: string;
  decimal?: '.' | ',';
  header?: boolean;
  quotes?: boolean;
  skip?: number;
  dateFormat?: string;
  /** What `na` named. The numbers are as JavaScript writes them, since JSON has no infinity. */
  missingTexts?: string[];
  missingNumbers?: string[];
  /** The predictors that were written in a way of their own. */
  columns?: (Writing & { name: string })[];
}

/** A column as an earlier fit saw it. */
export interface KnownColumn extends Writing {
  name: string;
  kind: Kind;
  /** For text. A code is an index into this. Without it, any value is taken, and becomes a level. */
  levels?: readonly string[];
}

/**
 * What a column is read as:
 * - `predictor`: numbers, dates or categories, whichever it holds.
 * - `response`: numbers, with 0 and 1 for booleans.
 * - `outcome`: the same, but any other text is categories.
 * - `weights`: as a response, but a negative one is refused.
 * - `group`: categories, whatever it holds, and any number of them.
 * - `presence`: NaN for a missing value, and a number that means nothing for any other.
 */
export type Use = 'predictor' | 'response' | 'outcome' | 'weights' | 'group' | 'presence';

/** One column, by its name. */
export interface Wanted {
  name: string;
  use: Use;
  isFactor?: boolean;
  known?: KnownColumn;
}

/** The columns to read. Rows with a missing value in any of them are dropped. */
export interface Request {
  /**
   * A list, or every other column. The latter leaves out those in `except`, those that only label
   * the rows, and those that are wanted as anything but a predictor or a group.
   */
  predictors?: readonly string[] | { except: readonly string[] };
  wanted: readonly Wanted[];
  /** Applies to the predictors, and to the columns that are wanted as predictors. */
  factors?: readonly string[];
  /** Every row is kept, with NaN for a missing value, and there may be none. */
  keepsIncomplete?: boolean;
  allowsNoRows?: boolean;
  /** How the data of an earlier fit were read. */
  reading?: Reading;
  /** A level that `known.levels` lacks is a missing value. Otherwise it is refused. */
  unseen?: 'missing';
}

export interface Column {
  /** As the source spells it. */
  readonly name: string;
  /** Known before any batch has a value of this column, and never changed after that. */
  readonly kind: Kind | undefined;
  /**
   * The text of each code. Any batch may add to it, and the spellings are final after the last.
   * Some may occur only in dropped rows.
   */
  readonly levels: readonly string[];
  /** Every code, in R's order: numbers by value, and other text as a dictionary has it. */
  order(): number[];
  /** It is final after the last batch. */
  writing(): Writing;
}

/** Where a row is in the user's data, such as "row 17" or "line 19". */
export type PlaceOf = (row: number) => string;

export interface Batch {
  /** At least 1. */
  rows: number;
  /**
   * The predictors, then the wanted columns. Text is given as codes.
   * These may be kept, but never written to, since they may be the user's own memory.
   */
  columns: Float64Array[];
  placeOf: PlaceOf;
  /** Every column is a view of the user's own memory, so it costs nothing to hold the batch. */
  isBorrowed?: boolean;
}

/** Some rows as the source gave them, and those of them that are kept, which may be none. */
export interface Sifted {
  all: Batch;
  kept: Batch;
}

/** A column, and how many rows have no value in it. */
export interface Lack {
  name: string;
  rows: number;
}

export interface TableInfo {
  readonly predictors: readonly Column[];
  /** One for each that was wanted. Two that are read alike are one object, and share their arrays. */
  readonly wanted: readonly Column[];
  /** Whether `batches` may be called again. A later pass gives the same rows and codes, or throws. */
  readonly canRepeat: boolean;
  /** The counts of the first pass, up to and including the latest batch. */
  readonly rows: number;
  readonly droppedRows: number;
  /** The columns that lack values, the worst first. One that is read in two ways is there once. */
  readonly lacking: Lack[];
  /** Rows whose weight is not 0. */
  readonly weightedRows: number;
  /** What was inferred or left out. It is complete when the first pass has ended. */
  readonly notes: readonly string[];
  /** What a model should remember of how the data were read, once the first pass has ended. */
  readonly reading: Reading | undefined;
  /** The source's own spelling of a name. In a file, letter case may differ. A file that lacks the column gives undefined. */
  resolve(name: string): string | undefined;
}

export interface Table extends TableInfo {
  /** One pass. It throws at its end if there was no row to fit, unless the request allows that. */
  parts(): Iterable<Sifted>;
  /** One pass, for the rows that are kept. */
  batches(): Iterable<Batch>;
  /** Lets go of the source. A pass does so however it ends, so this is for a table never read. */
  close(): void;
}

export interface AsyncTable extends TableInfo {
  /** The event loop runs, and the signal is checked, between batches. */
  parts(): AsyncIterable<Sifted>;
  batches(): AsyncIterable<Batch>;
  close(): Promise<void>;
}
