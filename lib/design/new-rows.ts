// The model matrix of rows that a design has not seen, as `predict` needs it.
import { quoted } from '../io/wording';
import { neverSeen, placeAmong } from '../table/levels';
import { withWriting } from '../table/reading';
import type { Batch, Request, TableInfo } from '../table/types';
import type { Grouping } from './block';
import type { Design, KnownInput } from './design';
import { Frame, type FrameRows } from './frame';
import { type Input, wantedFor } from './plan';
import { firstColumnsOf, type Layout } from './terms';

/** What a level that the fit never saw is: an error, or a missing value. */
export type Unseen = 'error' | 'missing';

/** For each row, the place of its level among those that a variable had in a fit. */
export function placesAmong(
  fitted: { name: string; levels: readonly string[] },
  { codes, levels }: Grouping,
  unseen: Unseen,
  rows: Pick<Batch, 'placeOf'>,
): Float64Array {
  return codes.map((code, row) => {
    const place = Number.isNaN(code) ? NaN : placeAmong(fitted.levels, levels[code]);
    if (place !== undefined || unseen === 'missing') return place ?? NaN;
    throw neverSeen(`${quoted(fitted.name)} in ${rows.placeOf(row)}`, levels[code], fitted.levels);
  });
}

const areEqual = (a: readonly string[], b: readonly string[]) =>
  a.length === b.length && a.every((text, at) => text === b[at]);

/** Evaluates batches, and gives their categories the codes that the design has for them. */
export function inDesignCodes(
  frame: Frame,
  layout: Layout,
  unseen: Unseen,
): (batch: Batch) => FrameRows {
  const firsts = firstColumnsOf(layout.variables);
  return (batch) => {
    const rows = frame.evaluate(batch);
    layout.variables.forEach(({ name, isCategorical, suffixes }, v) => {
      const [first, { levels }] = [firsts[v], frame.variables[v]];
      // The table has coded a column of text already, but not what a function made of one.
      if (!isCategorical || areEqual(levels, suffixes)) return;
      const found = { codes: rows.columns[first], levels };
      rows.columns[first] = placesAmong({ name, levels: suffixes }, found, unseen, batch);
    });
    return rows;
  };
}

export class NewRows {
  /** What to read. It keeps the rows that have a missing value. */
  readonly request: Request;
  readonly #inputs: KnownInput[];

  /** `roles` picks among the design's inputs, and `weights` names a column of the new rows. */
  constructor(
    private readonly design: Design,
    roles: readonly Input['role'][],
    private readonly unseen: Unseen,
    weights?: string,
  ) {
    const { inputs, reading } = design;
    this.#inputs = inputs.filter(({ role }) => roles.includes(role));
    if (weights !== undefined) {
      const column = { name: weights, kind: 'number' } as const;
      this.#inputs.push({ name: weights, role: 'weights', isFactor: false, column });
    }
    const known = withWriting(
      this.#inputs.map(({ column }) => column),
      reading,
    );
    this.request = {
      wanted: this.#inputs.map((input, j) => ({
        ...wantedFor(input, known[j].kind === 'text'),
        name: known[j].name,
        isFactor: false,
        known: known[j],
      })),
      keepsIncomplete: true,
      reading,
      unseen: unseen === 'missing' ? unseen : undefined,
    };
  }

  /** For a table that was opened with `request`: turns its batches into frames, in the design's codes. */
  framesOf(table: TableInfo): (batch: Batch) => FrameRows {
    const { design, unseen } = this;
    const { formula, layout, learned, isBinomial, outcomes } = design;
    const open = { inputs: this.#inputs, columns: table.wanted };
    const frame = new Frame(formula, open, { learned, isBinomial, outcomes, unseen });
    return inDesignCodes(frame, layout, unseen);
  }
}
