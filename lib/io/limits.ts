// Limits on text files. They keep the memory that a reader needs within a heap of 512 MB, whatever
// the file holds. docs/reading-files.md states them.

/** Characters in a line. A million numbers with every digit fit. */
export const LONGEST_LINE = 2 ** 25;

/** Characters in a line of JSON, whose objects can take 60 times the memory of their text. */
export const LONGEST_JSON_LINE = 2 ** 22;

/** Characters in a quoted cell, and in a row that has a line break inside quotes. */
export const LONGEST_QUOTED = 2 ** 22;

/** Cells in a row. */
export const MOST_CELLS = 2 ** 20;

/** Columns of a table that a model may use. */
export const MOST_USED_COLUMNS = 100_000;

/** Bytes for the different texts of all of a table's columns together. */
export const MOST_LEVEL_BYTES = 2 ** 27;

/** The sample, from which a file's layout is judged, ends at the first of these that it reaches. */
export const SAMPLE = { rows: 2500, cells: 2 ** 20, characters: 2 ** 24 };

/** Cells that are turned into numbers between two pauses. */
export const BATCH_CELLS = 2 ** 14;
