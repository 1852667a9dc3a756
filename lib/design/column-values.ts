// A column inside an expression: as numbers, or compared with text. What a column holds may be
// unknown until its first batch, so each of these decides as it reads.
import { readingsOf } from '../io/dates';
import { parseBoolean, parsePlain } from '../io/numbers';
import { quoted } from '../io/wording';
import type { Batch, Column } from '../table/types';
import { applyOperator } from './arithmetic';
import { formulaError } from './expression';
import type { Reader } from './scope';

/** A column at one place in a formula. */
export interface ColumnAt {
  text: string;
  at: number;
  column: Column;
  /** Its numbers, or the codes of its levels. */
  read: Reader;
}

const numberIn = (text: string) => parsePlain(text.trim()) ?? parseBoolean(text.trim());

/** Whether a level is the one that a formula means. Sources differ in how they write 4 or TRUE. */
export function isLevel(level: string, item: number | string): boolean {
  if (typeof item === 'number') return numberIn(level) === item;
  const truth = parseBoolean(item);
  return truth === undefined ? level === item : parseBoolean(level) === truth;
}

/** Gives the value of each code's level. `valueOf` is asked once for each level that occurs. */
export function levelMapper(
  levelsOf: () => readonly string[],
  valueOf: (level: string, batch: Batch, row: number) => number,
): (codes: Float64Array, batch: Batch) => Float64Array {
  const known: number[] = [];
  return (codes, batch) => {
    const out = new Float64Array(codes.length);
    for (let row = 0; row < codes.length; row++) {
      const code = codes[row];
      out[row] = code === code ? (known[code] ??= valueOf(levelsOf()[code], batch, row)) : NaN;
    }
    return out;
  };
}

const AS_DATES =
  ". If it holds dates, give Date objects, or name a file's column in the option dates (--date)";

/** Booleans count as 0 and 1, and dates as days. Any other text is an error. */
export function numbersOf({ text, at, column, read }: ColumnAt): Reader {
  const fromText = levelMapper(
    () => column.levels,
    (level, batch, row) => {
      // Numbers are levels where the option `factors` names their column.
      const number = numberIn(level);
      if (Number.isFinite(number)) return number as number;
      const hint = readingsOf(level).length > 0 ? AS_DATES : '';
      throw formulaError(
        text,
        at,
        `${quoted(column.name)} must hold numbers here, but ${batch.placeOf(row)} has the text ${quoted(level)}${hint}`,
      );
    },
  );
  return (batch) => (column.kind === 'text' ? fromText(read(batch), batch) : read(batch));
}

/** The number that a text such as "2024-12-31" stands for beside a column of dates or numbers. */
export function numberBeside({ text, at, column }: ColumnAt, item: number | string): number {
  if (typeof item === 'number') return item;
  const isDate = column.kind === 'date';
  const readings = isDate ? readingsOf(item) : [numberIn(item) ?? NaN];
  if (column.kind === undefined || (readings.length === 1 && !Number.isNaN(readings[0])))
    return readings[0];
  const held = isDate ? 'dates, such as "2024-12-31"' : 'numbers';
  throw formulaError(
    text,
    at,
    `${quoted(column.name)} holds ${held}, so it cannot be compared with ${quoted(item)}`,
  );
}

export function isAmong(values: Float64Array, items: readonly number[]): Float64Array {
  const wanted = new Set(items);
  return values.map((value) => (value === value ? +wanted.has(value) : NaN));
}

/** 1 where the column has one of the items, and 0 where it has another value. */
export function membership(source: ColumnAt, items: readonly (number | string)[]): Reader {
  const { column, read } = source;
  const fromText = levelMapper(
    () => column.levels,
    (level) => +items.some((item) => isLevel(level, item)),
  );
  return (batch) => {
    if (column.kind === 'text') return fromText(read(batch), batch);
    return isAmong(
      read(batch),
      items.map((item) => numberBeside(source, item)),
    );
  };
}

/** 1 where two columns have the same value. Text is compared as text, since their codes differ. */
export function equality(a: ColumnAt, b: ColumnAt): Reader {
  const [first, second] = [a, b].map(numbersOf);
  return (batch) => {
    if (a.column.kind !== 'text' || b.column.kind !== 'text')
      return applyOperator('==', first(batch), second(batch));
    const others = b.read(batch);
    return a
      .read(batch)
      .map((code, row) =>
        Number.isNaN(code + others[row])
          ? NaN
          : +(a.column.levels[code] === b.column.levels[others[row]]),
      );
  };
}
