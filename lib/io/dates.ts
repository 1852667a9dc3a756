// Dates that cannot be mistaken for anything else, read as days since 1970. A time with no zone is in UTC.

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export const DATE_ORDERS: readonly DateOrder[] = ['dmy', 'mdy', 'ymd'];
export const DAY_MS = 86_400_000;

const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
const DAY = String.raw`(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d\d?|[a-z]{3,9})(?:\2 ?|[.,] )(\d{1,4})`;
const TIME = String.raw`(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?`;
const DATE = new RegExp(`^${DAY}(?:(?:t|,? )${TIME})?$`, 'i');

const isDigits = (text: string) => text[0] <= '9';

/** Milliseconds since 1970, or undefined for a day that does not exist. The month may be a name. */
export function dayOf(year: string, month: string, day: string): number | undefined {
  if (!isDigits(year) || year.length % 2 === 1 || !isDigits(day) || day.length > 2)
    return undefined;
  // As in R and POSIX, a year of two digits is from 1969 to 2068.
  const y = year.length === 4 ? +year : +year + (+year < 69 ? 2000 : 1900);
  const m = isDigits(month)
    ? +month - 1
    : MONTHS.findIndex((name) => name.startsWith(month.toLowerCase()));
  const date = new Date(0);
  date.setUTCFullYear(y, m, +day);
  return date.getUTCMonth() === m && date.getUTCDate() === +day ? date.getTime() : undefined;
}

/** Milliseconds since midnight in UTC, or undefined for a time or a zone that does not exist. */
export function timeOf(parts: (string | undefined)[]): number | undefined {
  const [hour, minute = '0', second = '0', half, sign, zoneHour = '0', zoneMinute = '0'] = parts;
  if (hour === undefined) return 0;
  // 24:00 is the end of a day, and only the last minute of an hour can have a leap second.
  const lastHour = half ? 12 : +minute + +second === 0 ? 24 : 23;
  if (+hour > lastHour || +minute > 59 || +second >= (+minute === 59 ? 61 : 60)) return undefined;
  if (+zoneHour > 14 || +zoneMinute > 59) return undefined;
  const hours = half ? (+hour % 12) + (/p/i.test(half) ? 12 : 0) : +hour;
  const zone = sign ? Number(`${sign}1`) * (+zoneHour * 60 + +zoneMinute) : 0;
  return (hours * 60 + +minute - zone) * 60_000 + Math.round(+second * 1e6) / 1e3;
}

/**
 * Days since 1970, or undefined if the text is no date. `order` matters only for a text such as
 * 01/02/03: a year of four digits in front, or a month's name, shows the order itself.
 */
export function parseDate(text: string, order: DateOrder): number | undefined {
  const match = text.length < 48 ? DATE.exec(text) : null;
  if (!match) return undefined;
  const [, a, separator, b, c] = match;
  const isNamed = !isDigits(a) || !isDigits(b);
  if (separator === ' ' && !isNamed) return undefined;
  const day =
    isDigits(a) && (a.length === 4 || (order === 'ymd' && c.length < 4 && !isNamed))
      ? dayOf(a, b, c)
      : !isDigits(a) || (order === 'mdy' && !isNamed)
        ? dayOf(c, a, b)
        : order === 'dmy' || isNamed
          ? dayOf(c, b, a)
          : undefined;
  const time = timeOf(match.slice(5));
  return day === undefined || time === undefined ? undefined : (day + time) / DAY_MS;
}

/** Each different day that the text can mean, in any of these orders. */
export function readingsOf(text: string, orders = DATE_ORDERS): number[] {
  if (text.length >= 48 || !DATE.test(text)) return [];
  const days = orders.map((order) => parseDate(text, order));
  return [...new Set(days.filter((day) => day !== undefined))];
}

/** ISO 8601, with the time only if it is not midnight. */
export function formatDate(days: number): string {
  return new Date(Math.round(days * DAY_MS)).toISOString().replace('T00:00:00.000Z', '');
}
