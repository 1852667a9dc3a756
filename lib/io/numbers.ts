// Numbers as text, in either decimal convention.

export type DecimalMark = '.' | ',';

/** What R and spreadsheets write for no value. */
export const MISSING = ['', 'NA', '?', 'NaN', '#N/A'];

const PLACEHOLDER =
  /^(?:[-–—._?*/]*|n[./]?[ad]\.?|nan|nat|null|nil|missing|<na>|\\n|#(?:n\/a|nv|[a-z/0]+[!?]))$/i;

/** Whether this is one of the many things that people and programs put where a number is lacking. */
export const isPlaceholder = (text: string): boolean => PLACEHOLDER.test(text.trim());

/** 1 for true and 0 for false, in any letter case, or undefined. */
export function parseBoolean(text: string): number | undefined {
  return /^true$/i.test(text) ? 1 : /^false$/i.test(text) ? 0 : undefined;
}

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
  const fortran = /^([+-]?\d*\.\d*)d([+-]?\d+)$/i.exec(text);
  return fortran && /\d/.test(fortran[1]) ? Number(`${fortran[1]}e${fortran[2]}`) : undefined;
}

/** The shortest text that reads back as the same number. */
export function formatPlain(x: number): string {
  return Object.is(x, -0) ? '-0' : String(x);
}

export function parseWith(mark: DecimalMark, cell: string): number | undefined {
  let text = cell.trim().replace(/^[−–]/, '-');
  if (text.length > 1100) return undefined;
  const grouped = GROUPED[mark].exec(text);
  if (grouped) text = text.replaceAll(grouped[1], '');
  if (mark === '.') return parsePlain(text);
  return text.includes('.') ? undefined : parsePlain(text.replace(',', '.'));
}

/** The number inside a currency or percent sign and an accountant's brackets, and which sign it has. */
export function undecorated(cell: string): { number: string; unit: string } | undefined {
  if (cell.length > 100 || !/[\p{Sc}%(]/u.test(cell)) return undefined;
  const units: string[] = [];
  const bare = cell
    .trim()
    .replace(
      /(?<=^[-+−(]{0,2})\p{Sc}\s?|\s?[\p{Sc}%](?=\)?$)/gu,
      (unit) => (units.push(unit.trim()), ''),
    );
  const number = bare.replace(/^\(([\d.,][^]*)\)$/, '-$1');
  return units.length < 2 && looksNumeric(number) ? { number, unit: units[0] ?? '' } : undefined;
}

export function looksNumeric(cell: string): boolean {
  return PLAIN.test(cell) || (parseWith('.', cell) ?? parseWith(',', cell)) !== undefined;
}

/** The mark that a cell proves, by being a number under that mark alone. */
export function provenMark(cell: string): DecimalMark | undefined {
  if (!/[.,]/.test(cell)) return undefined;
  const [point, comma] = [parseWith('.', cell), parseWith(',', cell)];
  if ((point === undefined) === (comma === undefined)) return undefined;
  return point === undefined ? ',' : '.';
}
