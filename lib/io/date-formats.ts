// Dates in a column that is known to hold dates. Here 20200130 and Jan-20 are dates too, and the
// user may give the format.
import { invalid } from '../addon/errors';
import { DATE_ORDERS, type DateOrder, DAY_MS, dayOf, parseDate, readingsOf, timeOf } from './dates';
import { quoted } from './wording';

/** Days since 1970, or undefined if the text is not in the format. */
export type DateParser = (text: string) => number | undefined;

const NAME = '[a-z]{3,9}';
/** For each of strptime's letters: the part of a date that it gives, and its pattern. */
const FIELDS: Record<string, [part: string, pattern: string]> = {
  Y: ['year', '\\d{4}'],
  y: ['year', '\\d\\d'],
  m: ['month', '\\d\\d?'],
  b: ['month', NAME],
  B: ['month', NAME],
  q: ['quarter', '[1-4]'],
  d: ['day', '\\d\\d?'],
  j: ['dayOfYear', '\\d{1,3}'],
  a: ['weekday', NAME],
  A: ['weekday', NAME],
  H: ['hour', '\\d\\d?'],
  I: ['hour', '\\d\\d?'],
  M: ['minute', '\\d\\d'],
  S: ['second', '\\d\\d(?:\\.\\d+)?'],
  p: ['half', '[ap]m'],
  z: ['zone', 'z|utc|gmt|[+-]\\d\\d(?::?\\d\\d)?'],
  s: ['unix', '-?\\d{1,11}(?:\\.\\d+)?'],
};

/** Excel counts from the start of 1900, and takes that year for a leap year: its day 60 never was. */
function parseExcel(text: string): number | undefined {
  const day = /^\d{1,7}([.,]\d+)?$/.test(text) ? Number(text.replace(',', '.')) : 0;
  if (day < 1 || Math.floor(day) === 60) return undefined;
  return day - (day < 60 ? 25568 : 25569);
}

const SHORTHANDS = new Map(Object.entries({ '%F': '%Y-%m-%d', '%T': '%H:%M:%S', '%S.%f': '%S' }));
const PACKED = /(%[YymdjHIMS]){2}/;
const escaped = (c: string) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`;

function patternOf(format: string): RegExp {
  const refuse = (fault: string) =>
    invalid(
      `--date-format must be excel, or like %d.%m.%Y, but ${quoted(format)} ${fault}. The letters are ${Object.keys(FIELDS).join(' ')}`,
    );
  const spelledOut = format.replace(/%[%FT]|%S\.%f/g, (short) => SHORTHANDS.get(short) ?? short);
  const parts = new Set<string>();
  const pattern = spelledOut.replace(/%([^]?)|\s+|[^]/g, (token, letter?: string, at = 0) => {
    if (letter === undefined || letter === '%')
      return token.trim() === '' ? '\\s+' : token[0].replace(/[^\p{L}\d]/u, (c) => escaped(c));
    if (!Object.hasOwn(FIELDS, letter)) throw refuse(`has ${token}`);
    const [part, digits] = FIELDS[letter];
    if (parts.has(part)) throw refuse(`has the ${part} twice`);
    parts.add(part);
    // With no separator, as in %Y%m%d, 2020111 could be January or November: digits must be full.
    const isPacked = PACKED.test(spelledOut.slice(Math.max(at - 2, 0), at + 4));
    return `(?<${part}>${isPacked ? digits.replace('\\d?', '\\d').replace('1,3', '3') : digits})`;
  });
  if (!parts.has('year') && !parts.has('unix')) throw refuse('has no year');
  return new RegExp(`^${pattern}$`, 'i');
}

/** The parser for a format as strptime writes it, or for `excel`. It throws if the format is bad. */
export function parserFor(format: string): DateParser {
  if (format.toLowerCase() === 'excel') return parseExcel;
  const pattern = patternOf(format);
  return (text) => {
    const found: Partial<Record<string, string>> | undefined =
      text.length < 100 ? pattern.exec(text)?.groups : undefined;
    if (!found) return undefined;
    if (found.unix) return (Number(found.unix) * 1000) / DAY_MS;
    const { year = '', quarter = '1', day = '1', dayOfYear = '1', hour = '0', zone = '' } = found;
    const start = dayOf(year, found.month ?? String(3 * Number(quarter) - 2), day);
    const [, ...offset] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
    const time = timeOf([hour, found.minute, found.second, found.half, ...offset]);
    const daysInYear = dayOf(year, '2', '29') === undefined ? 365 : 366;
    if (start === undefined || time === undefined || +dayOfYear < 1 || +dayOfYear > daysInYear)
      return undefined;
    return (start + time) / DAY_MS + (+dayOfYear - 1);
  };
}

/** No text fits two of these with different meanings. A month or a quarter is its first day. */
const COMMON_FORMATS = [
  ...['%Y-%m', '%Y/%m', '%YM%m', '%m/%Y', '%m-%Y'],
  ...['%b %Y', '%b-%Y', '%b%Y', '%b-%y', '%Y %b', '%Y-%b'],
  ...['%YQ%q', '%Y-Q%q', '%Y Q%q', 'Q%q %Y'],
  ...['%Y%m%d', '%Y%m%dT%H%M%S', '%Y%m%dT%H%M%S%z', '%Y%m%d%H%M%S'],
  ...['%d%b%Y', '%d%b%y', '%d%b%Y %T', '%d%b%Y:%T'],
];
let commonParsers: DateParser[] | undefined;

/** The years 1500 to 2299. Beyond them, digits such as 01021012 more likely mean something else. */
const isPlausible = (day: number) => day >= -171_664 && day < 120_530;
const isExcelDay = (text: string) => /^\d{5}([.,]\d+)?$/.test(text);

function parseCommon(text: string): number | undefined {
  if (isExcelDay(text)) return parseExcel(text);
  for (const parse of (commonParsers ??= COMMON_FORMATS.map(parserFor))) {
    const day = parse(text);
    if (day !== undefined && isPlausible(day)) return day;
  }
  return undefined;
}

/** Reads the dates of one column. */
export class DateReader {
  /** The orders of day, month and year that fit every date in the sample. */
  orders: readonly DateOrder[];
  /** Whether any date was one of Excel's day numbers, and the user did not say so. */
  guessedExcel = false;
  readonly #only?: DateParser;

  /** `sample` has some of the column's texts. */
  constructor(options: { dateOrder?: DateOrder; dateFormat?: string }, sample: readonly string[]) {
    const { dateOrder, dateFormat } = options;
    const isAll = (pattern: RegExp) => sample.length > 0 && sample.every((x) => pattern.test(x));
    this.orders = dateOrder ? [dateOrder] : DATE_ORDERS;
    if (dateFormat !== undefined) {
      // One format serves the whole file, so a column in ISO 8601 that it does not fit is let be.
      const parse = parserFor(dateFormat);
      if (!isAll(/^\d{4}-\d\d-\d\d/) || sample.some((x) => parse(x) !== undefined))
        this.#only = parse;
    } else if (isAll(/^(1[5-9]|2[0-2])\d\d$/)) {
      this.#only = parserFor('%Y');
    }
    for (let i = 0; !this.#only && this.orders.length > 1 && i < sample.length; i++) {
      if (/^\d{4}/.test(sample[i])) continue;
      const fitting = this.orders.filter((order) => parseDate(sample[i], order) !== undefined);
      if (fitting.length > 0) this.orders = fitting;
    }
  }

  /** Each day that the text can mean: none if it is no date, and several if the order is open. */
  readings(text: string): number[] {
    const days = this.#only ? [] : readingsOf(text, this.orders);
    if (days.length > 0) return days;
    const day = (this.#only ?? parseCommon)(text);
    this.guessedExcel ||= !this.#only && isExcelDay(text);
    return day === undefined ? [] : [day];
  }
}
