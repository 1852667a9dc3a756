// The columns that the rows so far have needed. A linear fit reads its table once, and so must start
// before it knows every level, or which one is the baseline.
import { combinations, firstColumnsOf, type Part, type Product, requireFewColumns } from './terms';
import type { Variable } from './variables';

/** A level's code is below this, so that three codes pack into one exact number. */
const RADIX = 2 ** 17;

/** A key for the levels that row i has in these columns. */
function cellOf(codes: Float64Array[], i: number): number | string {
  if (codes.length > 3) return codes.map((column) => column[i]).join();
  let key = 0;
  for (let k = 0; k < codes.length; k++) key = key * RADIX + (codes[k][i] | 0);
  return key;
}

export class SeenProducts {
  /** In the order that they were met, so later rows can only add to the end. */
  readonly all: Product[] = [];
  /** For each variable, the codes that it has had. */
  readonly codes: Set<number>[];
  /** For each term, the combinations of levels that it has had. */
  readonly #cells: Set<number | string>[];
  /** Each variable's first column in a frame. */
  #firsts: number[] = [];

  constructor(
    private readonly variables: readonly Variable[],
    private readonly names: readonly string[],
    private readonly terms: readonly (readonly number[])[],
  ) {
    this.codes = variables.map(() => new Set());
    this.#cells = terms.map(() => new Set());
  }

  notice(columns: Float64Array[], rows: number): void {
    // Which variables are categories is known only once there are rows.
    if (this.#firsts.length === 0) this.#firsts = firstColumnsOf(this.variables);
    this.variables.forEach(({ isCategorical, levels }, v) => {
      const [seen, codes] = [this.codes[v], columns[this.#firsts[v]]];
      if (!isCategorical) return;
      for (let i = 0; i < rows && seen.size < levels.length; i++) seen.add(codes[i] | 0);
    });
    this.terms.forEach((term, t) => this.#noticeCells(term, this.#cells[t], columns, rows));
  }

  #noticeCells(
    term: readonly number[],
    cells: Set<number | string>,
    columns: Float64Array[],
    rows: number,
  ): void {
    const { variables } = this;
    const texts = term.filter((v) => variables[v].isCategorical);
    const possible = texts.reduce((count, v) => count * this.codes[v].size, 1);
    if (cells.size === possible) return;
    // However the term is coded, it has at least this many columns.
    const widthOf = (v: number) => this.codes[v].size - 1 || 1;
    requireFewColumns(
      term.map((v) => this.names[v]),
      term.reduce(
        (all, v) => all * (texts.includes(v) ? widthOf(v) : variables[v].suffixes.length),
        1,
      ),
    );
    const codes = texts.map((v) => columns[this.#firsts[v]]);
    for (let i = 0; i < rows && cells.size < possible; i++) {
      const before = cells.size;
      if (cells.add(cellOf(codes, i)).size === before) continue;
      const parts = term.map((v): Part[] => {
        const column = this.#firsts[v];
        if (variables[v].isCategorical) return [{ column, code: columns[column][i] }];
        return variables[v].suffixes.map((_, at) => ({ column: column + at }));
      });
      for (const product of combinations(parts)) this.all.push(product);
    }
  }
}
