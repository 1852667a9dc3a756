// Numbers as text, in either decimal convention.
import { invalid } from '../addon/errors';

export type DecimalMark = '.' | ',';

/** What R and spreadsheets write for no value. */
export const MISSING = ['', 'NA', '?', 'NaN'];

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const SPECIAL = /^([+-]?)(?:(inf|infinity)|nan)$/i;
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}([,'’\s])\d{3}(\1\d{3})*(\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([.'’\s])\d{3}(\1\d{3})*(,\d*)?$/,
};

/** A number as programs write it, Fortran's D exponent included, or undefined. */
export function parsePlain(text: string): number | undefined {
  if (PLAIN.test(text)) return Number(text);
  const special = SPECIAL.exec(text);
  if (special) return special[2] ? Number(`${special[1]}Infinity`) : NaN;
  const fortran = text.replace(/(?<=\.\d*)d(?=[+-]?\d+$)/i, 'e');
  return PLAIN.test(fortran) ? Number(fortran) : undefined;
}

/** The shortest text that reads back as the same number. */
export function formatPlain(x: number): string {
  return Object.is(x, -0) ? '-0' : String(x);
}

function parseWith(mark: DecimalMark, cell: string): number | undefined {
  let text = cell.trim().replace(/^[−–]/, '-');
  if (text.length > 1100) return undefined;
  const grouped = GROUPED[mark].exec(text);
  if (grouped) text = text.replaceAll(grouped[1], '');
  if (mark === '.') return parsePlain(text);
  return text.includes('.') ? undefined : parsePlain(text.replace(',', '.'));
}

export function looksNumeric(cell: string): boolean {
  return (parseWith('.', cell) ?? parseWith(',', cell)) !== undefined;
}

/** The mark that a cell proves, by being a number under that mark alone. */
function provenMark(cell: string): DecimalMark | undefined {
  const [point, comma] = [parseWith('.', cell), parseWith(',', cell)];
  if ((point === undefined) === (comma === undefined)) return undefined;
  return point === undefined ? ',' : '.';
}

/** Reads the numbers of one file, whose decimal mark is given, or is proven by its cells. */
export class NumberReader {
  #mark?: DecimalMark;
  readonly #delimiter: string;

  constructor(sample: Iterable<string>, delimiter: string, mark?: DecimalMark) {
    this.#delimiter = delimiter;
    this.#mark = mark;
    if (mark) return;
    let votes = 0;
    for (const cell of sample) {
      const proven = provenMark(cell);
      if (proven) votes += proven === '.' ? 1 : -1;
      if (proven) this.#mark = votes >= 0 ? '.' : ',';
      if (Math.abs(votes) > 200) break;
    }
  }

  /** The value, or undefined for anything else, an empty cell included. */
  read(cell: string, line: number): number | undefined {
    if (this.#mark !== ',') {
      // The short way. Number() also takes blanks and 0x, 0b and 0o, which all fail this test.
      const value = +cell;
      const second = cell.charCodeAt(1);
      const isDecimal = cell.charCodeAt(0) > 42 && cell.charCodeAt(0) < 58 && !(second > 57);
      if (isDecimal && value === value && (this.#mark || !cell.includes('.'))) return value;
    }
    this.#mark ??= provenMark(cell);
    if (this.#mark) return parseWith(this.#mark, cell);

    const [point, comma] = [parseWith('.', cell), parseWith(',', cell)];
    if (Object.is(point, comma)) return point;
    // Semicolons are the sign of a locale where 1.234 may be a thousand and more.
    if (cell.includes('.') && this.#delimiter !== ';') {
      this.#mark = '.';
      return point;
    }
    throw invalid(
      `Line ${line} has "${cell.trim()}", which may be ${point} or ${comma}, and no other number ` +
        'shows which. Name the decimal mark with --decimal point or --decimal comma',
    );
  }
}
