// Rows of units between a table's header and its data.
import { readingsOf } from '../dates';
import { isPlaceholder } from '../numbers';
import { type Note, quoted } from '../wording';
import { isNumberOrSuffixed } from './cells';
import { COLUMNS_TRIED, columnsWhere, isValue, type Page } from './page';
import { isRule, lineAfter, type Row } from './rows';

export interface UnitOptions {
  na?: readonly string[];
  /** Each row will be paired with a prediction. */
  keepsEveryRow: boolean;
}

/** The digits that a unit may have, as in m2, 1/s and 1000 t. */
const DIGITS_OF_UNIT =
  /\p{L}\^?-?[123](?![\d.,])|^\W?1\/|\b1(?:[ ,.']?000?)+(?![\d.,])|10\^\d+|\b(?:19|20)\d\d\s?=/gu;
const NO_VALUE = /^(?:unknown|none|no data|not \w+|error|pending|tbd|refused)$/i;

const mayBeUnit = (cell: string) =>
  cell.length < 100 &&
  (isRule(cell) || !(isPlaceholder(cell) || NO_VALUE.test(cell))) &&
  !/\p{Nd}/u.test(cell.replace(DIGITS_OF_UNIT, ''));

const isData = (cell: string) =>
  isValue(cell) || isNumberOrSuffixed(cell) || readingsOf(cell.trim()).length > 0;

/**
 * Whether a row is like `kg,cm` or `--- ---`: it has no number where the rows below have numbers, and
 * its words do not come again. A single word might be a bad value, so it is not enough beside text, as
 * in `bob,tall` above `al,3`, nor where each row must give a prediction.
 */
function isUnits(row: Row, page: Page, { na = [], keepsEveryRow }: UnitOptions): boolean {
  const below = page.below(row);
  const cells = row.cells.slice(0, COLUMNS_TRIED).map((cell) => cell.trim());
  const valued = columnsWhere(below, cells.length, isData);
  if (valued.some((j) => isData(cells[j]))) return false;
  const missing = na.flatMap((text) => [text, ...text.split(',')]);
  const comesAgain = (j: number) => below.some((other) => other.cells[j]?.trim() === cells[j]);
  const units = valued.filter(
    (j) => mayBeUnit(cells[j]) && !missing.includes(cells[j]) && !comesAgain(j),
  );
  if (units.length > 1 || units.some((j) => /^[([]/.test(cells[j]) || isRule(cells[j])))
    return true;
  const hasText = cells.some((cell, j) => cell !== '' && !valued.includes(j));
  return units.length === 1 && !hasText && !keepsEveryRow;
}

/** Skips up to three rows of units below the header, and returns the line after them. */
export function skipUnits(header: Row, page: Page, options: UnitOptions, note: Note): number {
  let last = header;
  for (const row of page.below(header).slice(0, 3)) {
    if (!isUnits(row, page, options)) break;
    const text = quoted(row.cells.slice(0, 9).join(' '));
    note(`Line ${row.line} (${text}) is skipped, as units or a part of the header.`);
    last = row;
  }
  return lineAfter(last);
}
