// How the data of a fit were read. A model keeps this, and reads new data in the same way wherever
// those do not show a way of their own. One row with the date 01/02/2024 cannot show its order, say.
import type { Conventions } from '../io/csv/cells';
import type { DateReader } from '../io/date-formats';
import type { ReadTableOptions } from '../io/file';
import type { DecimalMark } from '../io/numbers';
import type { Role } from './selection';
import type { Column, KnownColumn, Reading, Writing } from './types';

function withoutEmpty<T extends object>(object: T): T {
  const isSet = (value: unknown) =>
    value !== undefined && (!Array.isArray(value) || value.length > 0);
  return Object.fromEntries(Object.entries(object).filter(([, value]) => isSet(value))) as T;
}

/** What a file adds to the reading. A plain CSV file adds nothing. */
export function readingOfFile(
  options: ReadTableOptions,
  file: Conventions,
  isJson: boolean,
  predictors: readonly Column[],
): Reading {
  const { encoding, header, quotes, skip } = options;
  const isPlain = isJson || file.delimiter === ',';
  return {
    encoding,
    delimiter: options.delimiter ?? (isPlain ? undefined : file.delimiter),
    decimal: options.decimal ?? (isPlain && file.mark === '.' ? undefined : file.mark),
    header,
    quotes,
    skip: skip || undefined,
    dateFormat: predictors.some(({ kind }) => kind === 'date') ? options.dateFormat : undefined,
    missingTexts: file.givenMissing,
    missingNumbers: file.sentinels.map(String),
  };
}

/** All that there is to remember once the last row is read, or undefined if there is nothing. */
export function readingOf(source: Reading, predictors: readonly Column[]): Reading | undefined {
  // A column that is read in two ways has one entry.
  const writings = new Map<string, Writing>();
  for (const column of predictors) {
    const { decimal, dateOrder } = column.writing();
    const own = withoutEmpty({
      decimal: decimal === source.decimal ? undefined : decimal,
      dateOrder,
    });
    if (Object.keys(own).length > 0)
      writings.set(column.name, { ...writings.get(column.name), ...own });
  }
  const columns = [...writings].map(([name, writing]) => ({ name, ...writing }));
  const reading = withoutEmpty({ ...source, columns });
  return Object.keys(reading).length > 0 ? reading : undefined;
}

/** A model's predictors, each with the way in which its own values were written. */
export function withWriting(predictors: readonly KnownColumn[], reading?: Reading): KnownColumn[] {
  const byName = new Map(reading?.columns?.map((column) => [column.name, column]));
  return predictors.map((known) => ({ ...known, ...byName.get(known.name) }));
}

/**
 * The decimal mark of the fit, for a column of a new file whose own numbers do not prove one. It is
 * undefined if the new file as a whole shows that it was written in another way.
 */
export function recallMark({ known, reading }: Role, file: Conventions): DecimalMark | undefined {
  const mark = known?.decimal ?? reading?.decimal;
  const hasOtherDelimiter = file.width > 1 && file.delimiter !== (reading?.delimiter ?? ',');
  // Programs that put commas between cells write a decimal point.
  if (hasOtherDelimiter && (file.mark || (file.delimiter === ',' && mark === ',')))
    return undefined;
  const hasOtherMark = file.mark && reading?.decimal && file.mark !== reading.decimal;
  return hasOtherMark ? undefined : mark;
}

/** Settles the order of a new file's dates by the fit's, unless the dates rule that out. */
export function recallOrder(dates: DateReader, { known }: Role): void {
  if (known?.dateOrder && dates.orders.includes(known.dateOrder)) dates.orders = [known.dateOrder];
}
