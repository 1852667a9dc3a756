// From rows of cells to rows of numbers: which columns the model uses, and which rows are complete.
import { invalid } from '../addon/errors';
import { type DecimalMark, MISSING, NumberReader } from '../io/numbers';
import { type Records, requireWidth, type Row } from '../io/records';
import { Column, type Kind } from './column';
import { findColumn, findColumns, findHeader } from './header';

export interface TableOptions {
  y: string;
  /** By default, every other named column. */
  x?: string[];
  weights?: string;
  factor?: string[];
  na?: string[];
  decimal?: DecimalMark;
  note(message: string): void;
}

const SUMMARY_LABEL = /^(grand )?(totals?|sum|mean|average):?$/i;

/** A row of numbers holds the predictors, then the response, then the weight. */
export class Table {
  readonly predictors: Column[];
  readonly response: Column;
  readonly width: number;
  readonly isWeighted: boolean;
  rows = 0;
  droppedRows = 0;
  /** Rows that count towards the degrees of freedom. */
  weightedRows = 0;
  readonly #used: Column[];
  readonly #cells: number;
  readonly #numbers: NumberReader;
  readonly #body: Row[];

  constructor(
    private readonly records: Records,
    private readonly options: TableOptions,
  ) {
    const { names, body } = findHeader(records.sample, options.y);
    const missing = new Set([...MISSING, ...(options.na ?? [])]);
    const column = (j: number, kind?: Kind) => new Column(names[j], j, body, missing, kind);
    const y = findColumn(names, options.y);
    const weights = options.weights === undefined ? [] : [findColumn(names, options.weights)];
    const factors = findColumns(names, options.factor ?? []);
    const others = names.flatMap((name, j) =>
      name === '' || j === y || weights.includes(j) ? [] : [j],
    );
    const chosen = options.x ? findColumns(names, options.x) : others;
    if (chosen.includes(y)) throw invalid(`--x must not name the response, but has "${names[y]}"`);

    const candidates = chosen.map((j) => column(j, factors.includes(j) ? 'text' : undefined));
    for (const { name } of candidates.filter(({ isLabels }) => isLabels)) {
      options.note(`The text column "${name}" is left out, as its values are all different.`);
    }
    this.predictors = candidates.filter(({ isLabels }) => !isLabels);
    this.response = column(y, 'number');
    this.#used = [...this.predictors, this.response, ...weights.map((j) => column(j, 'number'))];
    this.width = this.predictors.length + 2;
    this.isWeighted = weights.length > 0;
    this.#cells = names.length;
    this.#body = body;
    const numeric = this.#used.filter(({ kind }) => kind === 'number');
    const cells = body.flatMap((row) => numeric.map(({ index }) => row.cells[index] ?? ''));
    this.#numbers = new NumberReader(cells, records.delimiter, options.decimal);
  }

  #convert(rows: Row[]): Float64Array {
    const { width } = this;
    const values = new Float64Array(rows.length * width);
    let at = 0;
    for (const row of rows) {
      requireWidth(row, this.#cells);
      values[at + width - 1] = 1;
      let isComplete = true;
      for (let j = 0; j < this.#used.length; j++) {
        const column = this.#used[j];
        const value = column.read(row.cells[column.index], row.line, this.#numbers);
        values[at + j] = value;
        if (Number.isNaN(value)) isComplete = false;
      }
      const weight = values[at + width - 1];
      if (weight < 0)
        throw invalid(`The weight on line ${row.line} must be 0 or more, but is ${weight}`);
      if (!isComplete) {
        this.droppedRows++;
        continue;
      }
      this.rows++;
      if (weight > 0) this.weightedRows++;
      at += width;
    }
    return values.subarray(0, at);
  }

  /** The complete rows, a batch at a time. */
  async *batches(): AsyncGenerator<Float64Array> {
    let last = this.#body.at(-1) as Row;
    yield this.#convert(this.#body.splice(0));
    for await (const rows of this.records.rest) {
      last = rows.at(-1) ?? last;
      yield this.#convert(rows);
    }
    for (const column of this.#used) {
      column.finish();
      const pair = column.lookalikes();
      if (pair)
        this.options.note(
          `"${pair[0]}" and "${pair[1]}" count as different values of "${column.name}".`,
        );
    }
    if (SUMMARY_LABEL.test(last.cells[0].trim())) {
      this.options.note(
        `Line ${last.line} starts with "${last.cells[0]}". If it sums up the others, remove it.`,
      );
    }
    if (this.weightedRows > 0) return;
    const empty = this.#used.find(({ kind }) => kind === undefined);
    const cause = empty
      ? `"${empty.name}" has no values`
      : this.rows > 0
        ? 'every weight is 0'
        : 'every row has a missing value';
    throw invalid(`Expected a row to fit, but ${cause}. Choose the predictors with --x`);
  }
}
