// The columns of a model, as R's treatment contrasts make them, and rows of numbers in those columns.
import { Matrix } from '../../matrix/matrix';
import { INTERCEPT } from '../../model/summary';
import type { Table } from '../../table/table';

export interface Term {
  name: string;
  /** The predictor that it comes from, or -1 for the intercept. */
  column: number;
  /** For an indicator, the code of its text. */
  code?: number;
}

/** The intercept, each numeric column, and an indicator for every text that a complete row has. */
export class Terms {
  /** In the order that they were met, which later rows can only extend. */
  readonly all: Term[] = [{ name: INTERCEPT, column: -1 }];
  readonly #known: Set<number>[];

  constructor(private readonly table: Table) {
    this.#known = table.predictors.map(() => new Set());
  }

  notice(rows: Float64Array): void {
    const { predictors, width } = this.table;
    predictors.forEach(({ kind, levels, name }, column) => {
      const known = this.#known[column];
      if (kind === 'number' && known.size === 0) {
        known.add(0);
        this.all.push({ name, column });
      }
      if (kind !== 'text' || known.size === levels.size) return;
      const texts = [...levels.keys()];
      for (let at = column; at < rows.length; at += width) {
        if (known.has(rows[at])) continue;
        known.add(rows[at]);
        this.all.push({ name: name + texts[rows[at]], column, code: rows[at] });
      }
    });
  }

  /**
   * The terms of the model. Each text column loses the first of its values in alphabetical order,
   * except that with no intercept, the first text column keeps them all.
   */
  choose(intercept: boolean, note: (message: string) => void): Term[] {
    const { compare } = new Intl.Collator('en');
    let hasBaseline = intercept;
    const chosen = this.table.predictors.flatMap(({ kind, name }, column) => {
      const own = this.all
        .filter((term) => term.column === column)
        .sort((a, b) => compare(a.name, b.name));
      if (kind !== 'text') return own;
      const kept = own.slice(+hasBaseline);
      hasBaseline = true;
      if (kept.length === 0)
        note(`The text column "${name}" is left out, as it has only one value.`);
      return kept;
    });
    return intercept ? [this.all[0], ...chosen] : chosen;
  }
}

/** The rows in the given terms, followed by a column for the response and one for the weight. */
export function designOf(rows: Float64Array, width: number, terms: Term[]): Matrix {
  const count = rows.length / width;
  const design = Matrix.zeros(count, terms.length + 2);
  const { data } = design;
  [...terms, { column: width - 2 }, { column: width - 1 }].forEach(
    ({ column, code }: Omit<Term, 'name'>, j) => {
      for (let i = 0, at = j * count; i < count; i++, at++) {
        const value = column < 0 ? 1 : rows[i * width + column];
        data[at] = code === undefined ? value : +(value === code);
      }
    },
  );
  return design;
}
