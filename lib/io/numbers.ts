// Numbers as text, in either decimal convention.
import type { Complex } from '../matrix/dtype';

export type DecimalMark = '.' | ',';

/** What R and spreadsheets write for no value. */
export const MISSING = ['', 'NA', '?', 'NaN', '#N/A'];

/** What databases and pandas write for no value. These could be real text, so they get a note. */
export const NULLS = ['\\N', 'NULL', '(null)', '<NA>', 'NaT'];

const PLACEHOLDER =
  /^(?:[-–—._?*/:…]*|n[./]?[ad]\.?|nan|nat|null|nil|missing|<na>|\\n|#(?:n\/a|nv|[a-z/0]+[!?]))$/i;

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

/** 1+2i as R writes it, or (1+2j) as NumPy does. */
export function parseComplex(cell: string): Complex | undefined {
  const text = cell.trim().replace(/^\((.*)\)$/, '$1');
  if (!/[ij]$/.test(text)) return undefined;
  const at = text.search(/(?<=[^eE])[+-]/);
  const re = at < 0 ? 0 : parsePlain(text.slice(0, at));
  const im = parsePlain(text.slice(Math.max(at, 0), -1));
  return re === undefined || im === undefined ? undefined : { re, im };
}

/** An entry of a matrix's data. A complex one is written as 1+2i. */
export function formatEntry(data: ArrayLike<number>, at: number, isComplex: boolean): string {
  if (!isComplex) return formatPlain(data[at]);
  return `${formatPlain(data[2 * at])}${formatPlain(data[2 * at + 1]).replace(/^(?!-)/, '+')}i`;
}

/** A number with this decimal mark, whose thousands may be grouped, or undefined. */
export function parseWith(mark: DecimalMark, cell: string): number | undefined {
  let text = cell.trim().replace(/^[−–]/, '-');
  if (text.length > 1100) return undefined;
  const grouped = GROUPED[mark].exec(text);
  if (grouped) text = text.replaceAll(grouped[1], '');
  if (mark === '.') return parsePlain(text);
  return text.includes('.') ? undefined : parsePlain(text.replace(',', '.'));
}

// Only the common codes, since many of the others are also words: ALL, TOP, CUP.
const CURRENCY_CODES =
  'USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|TWD|KRW|INR|IDR|MYR|THB|PHP|VND|PKR|SEK|NOK|DKK|' +
  'ISK|PLN|CZK|HUF|RON|BGN|RUB|UAH|TRY|ILS|AED|SAR|EGP|ZAR|NGN|KES|BRL|MXN|ARS|CLP|COP';
const CURRENCY = String.raw`\$[A-Z]{2}|\p{Sc}|${CURRENCY_CODES}|(?:[Kk]r|S?Fr|Rs|Rp)\.?|zł|Kč|Ft|lei`;
// Letters before a sign name its country, as in R$ 2. After a number, the M of 2M€ is a million.
const UNIT = new RegExp(
  String.raw`(?<=^[-+−(]{0,2})(?:[A-Z]{1,3}\p{Sc}|${CURRENCY})\s*|\s?(?:(?:US|CA|AU|NZ|HK|R)\$|${CURRENCY}|%)(?=\)?$)`,
  'gu',
);

/** A cell without its currency or percent sign, and with a minus for an accountant's brackets. */
function withoutUnit(cell: string): { number: string; unit: string } | undefined {
  if (cell.length > 100) return undefined;
  const units: string[] = [];
  const bare = cell.trim().replace(UNIT, (unit) => (units.push(unit.trim()), ''));
  if (units.length > 1) return undefined;
  const [unit = ''] = units;
  // Excel's accounting format shows zero as "$ -".
  if (unit !== '' && unit !== '%' && /^[-–]\s*$/.test(bare)) return { number: '0', unit };
  return { number: bare.replace(/^\(([\d.,][^]*)\)$/, '-$1'), unit };
}

/** The number inside a currency or percent sign or an accountant's brackets, and which sign it has. */
export function undecorated(cell: string): { number: string; unit: string } | undefined {
  if (!/[^\d.,\s+-]/.test(cell) || !/[\d–-]/.test(cell)) return undefined;
  const inner = withoutUnit(cell);
  return inner && (inner.unit || cell.includes('(')) && looksNumeric(inner.number)
    ? inner
    : undefined;
}

const POWERS = new Map(Object.entries({ k: 3, K: 3, M: 6, mn: 6, B: 9, bn: 9, T: 12, tn: 12 }));
/** Eurostat's letters, such as p for provisional and e for estimated, or a star or a dagger. */
const FLAG = /^(?:\s[bcdefnprsuz]{1,3}|\s?[([][a-zA-Z][)\]]|\s?[*†]{1,3})$/;

/** A number with letters after it. */
export interface Suffixed {
  number: string;
  unit: string;
  suffix: string;
  /** 3 for 66.71K, and 0 for a flag such as the p of "5 p". */
  power: number;
}

/** Seat 2B is not two billion, so only the rest of a column can show that such a cell is a number. */
export function suffixed(cell: string): Suffixed | undefined {
  const inner = /\d/.test(cell) ? withoutUnit(cell) : undefined;
  const [, number, suffix] = /^(.*\d)(\D{1,4})$/.exec(inner?.number ?? '') ?? [];
  if (!inner || !number || !looksNumeric(number)) return undefined;
  const { unit } = inner;
  // 5m and 5 K are metres and kelvins, unless a currency stands beside them.
  const isMoney = unit !== '' && unit !== '%';
  const letters = isMoney ? suffix.trim().replace(/^m$/, 'M') : suffix;
  const power = POWERS.get(letters) ?? (FLAG.test(suffix) ? 0 : undefined);
  return power === undefined ? undefined : { number, unit, suffix: suffix.trim(), power };
}

/** value × 10^power, rounded once. A product would round twice, and make 1.005K 1004.9999999999999. */
export function timesPowerOfTen(value: number, power: number): number {
  const [digits, exponent] = value.toExponential().split('e');
  return Number.isFinite(value) ? Number(`${digits}e${Number(exponent) + power}`) : value;
}

const MARKED =
  /^(?:[^\p{L}\d]{1,3}|\p{L}{1,3}[.\s]\s?)?\d[\d.,'’\s]*(?:\D{1,7}|\D{0,6}\p{L}[23])?$/u;

/** Whether this is a number with something around it, such as <5, ca. 12 or 70 kg. */
export function isMarkedNumber(text: string): boolean {
  const hasMark = text.length < 40 && /^\D|\D$|\p{L}[23]$/u.test(text);
  return hasMark && MARKED.test(text) && !looksNumeric(text);
}

/** Whether this is a number with either decimal mark. */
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
