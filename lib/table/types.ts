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
 * Data that can be read without waiting. An iterable may also give batches of rows. `Columns` is
 * inferred, and lets the columns be typed by an interface.
 */
export type TableData<Columns extends object = TableColumns> =
  | Iterable<TableRow>
  | { readonly [Name in keyof Columns]: ArrayLike<unknown> }
  | TableColumns
  | ArrowTable;

/** The columns to fit. Rows with a missing value in any of them are dropped. */
export interface FitRequest {
  y: string;
  /** By default every other column, except those that only label the rows. */
  x?: readonly string[];
  /** A negative weight is refused. */
  weights?: string;
  factors?: readonly string[];
}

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

/** A predictor as an earlier fit saw it. */
export interface KnownColumn extends Writing {
  name: string;
  kind: Kind;
  /** For text. A code is an index into this, and any other text is refused. */
  levels?: readonly string[];
}

/** The columns to predict from. Every row is kept, with NaN for a missing value. */
export interface PredictRequest {
  known: readonly KnownColumn[];
  reading?: Reading;
}

export type Request = FitRequest | PredictRequest;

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

export interface Batch {
  /** At least 1. */
  rows: number;
  /**
   * The predictors, then the response and the weights if there are any. Text is given as codes.
   * These may be kept, but never written to, since they may be the user's own memory.
   */
  columns: Float64Array[];
}

export interface TableInfo {
  readonly predictors: readonly Column[];
  /** Absent for a `PredictRequest`. */
  readonly response?: Column;
  readonly weights?: Column;
  /** Whether `batches` may be called again. A later pass gives the same rows and codes, or throws. */
  readonly canRepeat: boolean;
  /** The counts of the first pass, up to and including the latest batch. */
  readonly rows: number;
  readonly droppedRows: number;
  /** Rows whose weight is not 0. */
  readonly weightedRows: number;
  /** What was inferred or left out. It is complete when the first pass has ended. */
  readonly notes: readonly string[];
  /** What a model should remember of how the data were read, once the first pass has ended. */
  readonly reading: Reading | undefined;
  /** The predictor that a user means by this name. In a file, letter case may differ. */
  find(name: string): Column | undefined;
}

export interface Table extends TableInfo {
  /** One pass. For a `FitRequest`, it throws at its end if there was no row to fit. */
  batches(): Iterable<Batch>;
  /** Lets go of the source. A pass does so however it ends, so this is for a table never read. */
  close(): void;
}

export interface AsyncTable extends TableInfo {
  /** The event loop runs, and the signal is checked, between batches. */
  batches(): AsyncIterable<Batch>;
  close(): Promise<void>;
}
