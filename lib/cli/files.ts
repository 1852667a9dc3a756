// The flags that say how to read a file, and the table that they describe.
import type { ByteSource } from '../io/bytes';
import { TableFile, type TextFileOptions } from '../io/file';
import { DATE_ORDERS } from '../io/dates';
import { readChoice, readCount, UsageError, type Values } from './arguments';
import { type InputOptions, nameOf, openInput } from './input';

export const FILE_FLAGS = {
  delimiter: { type: 'string' },
  decimal: { type: 'string' },
  encoding: { type: 'string' },
  header: { type: 'boolean' },
  'no-header': { type: 'boolean' },
  na: { type: 'string', multiple: true },
  skip: { type: 'string' },
  quotes: { type: 'boolean' },
  'no-quotes': { type: 'boolean' },
} as const;

export const FILE_HELP = `
A FILE of - is standard input, and any may be NDJSON, or compressed with gzip.
These are detected unless they are given:
  --delimiter CHAR  such as , or ; or tab
  --decimal MARK    point or comma
  --encoding NAME   such as utf-8, utf-16le or windows-1250
  --header          a line names the columns, even if it looks like data
  --no-header       no line does
  --na A,B          more ways that the file spells a missing value
  --skip N          drop the first N lines
  --no-quotes       quotes are ordinary text
  --quotes          quotes enclose a cell, even one whose lines look like rows`;

export const TABLE_FLAGS = {
  ...FILE_FLAGS,
  keep: { type: 'string', multiple: true },
  date: { type: 'string', multiple: true },
  'date-order': { type: 'string' },
  'date-format': { type: 'string' },
} as const;

export const TABLE_HELP = `${FILE_HELP}
  --keep TEXT       a text such as NA that is a category, and not a missing value
  --date A,B        read these columns as dates, in days since 1970
  --date-order dmy  or mdy or ymd, for dates such as 01/02/2024
  --date-format F   such as %d.%m.%Y, or excel for Excel's day numbers
With --no-header the columns are V1, V2 and so on.`;

/** A setting that has the flags --name and --no-name. */
function readSwitch(values: Values<typeof FILE_FLAGS>, name: 'header' | 'quotes') {
  const [isOn, isOff] = [values[name], values[`no-${name}`]];
  if (isOn && isOff) throw new UsageError(`Only one of --${name} and --no-${name} can be given`);
  return isOff ? false : isOn;
}

export function fileOptions(values: Values<typeof FILE_FLAGS>): TextFileOptions {
  const { encoding } = values;
  const delimiter =
    values.delimiter === 'tab' || values.delimiter === '\\t' ? '\t' : values.delimiter;
  const word = values.decimal?.replace(/^\.$/, 'point').replace(/^,$/, 'comma');
  const mark = readChoice('decimal', word, 'point', 'comma');
  const decimal = mark && (mark === 'point' ? '.' : ',');
  const [header, quotes] = [readSwitch(values, 'header'), readSwitch(values, 'quotes')];
  return {
    delimiter,
    decimal,
    encoding,
    header,
    quotes,
    na: values.na,
    skip: readCount('skip', values.skip),
  };
}

/** The table in a file, or in standard input for a path of -. */
export function tableFile(
  path: string,
  values: Values<typeof TABLE_FLAGS>,
  input?: InputOptions,
): TableFile {
  const dateOrder = readChoice('date-order', values['date-order'], ...DATE_ORDERS);
  const options = {
    ...fileOptions(values),
    keep: values.keep,
    dates: values.date,
    dateOrder,
    dateFormat: values['date-format'],
  };
  // --anova opens the table a second time, and must find the same copy of a pipe.
  let source: Promise<ByteSource> | undefined;
  return new TableFile(nameOf(path), () => (source ??= openInput(path, input)), options, true);
}
