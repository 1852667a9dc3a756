// The flags that say how to read a file, and the table that they describe.
import { TableFile, type TextFileOptions } from '../io/file';
import { DATE_ORDERS } from '../io/dates';
import { readChoice, UsageError } from './arguments';
import { nameOf, openInput } from './terminal';

export const FILE_FLAGS = {
  delimiter: { type: 'string' },
  decimal: { type: 'string' },
  encoding: { type: 'string' },
  header: { type: 'boolean' },
  'no-header': { type: 'boolean' },
  na: { type: 'string', multiple: true },
} as const;

export const FILE_HELP = `
A FILE of - is standard input, and any may be compressed with gzip.
These are detected unless they are given:
  --delimiter CHAR  such as , or ; or tab
  --decimal MARK    point or comma
  --encoding NAME   such as utf-8, utf-16le or windows-1250
  --header          a line names the columns, even if it looks like data
  --no-header       no line does
  --na A,B          more ways that the file spells a missing value`;

export const TABLE_FLAGS = {
  ...FILE_FLAGS,
  keep: { type: 'string', multiple: true },
  date: { type: 'string', multiple: true },
  'date-order': { type: 'string' },
} as const;

export const TABLE_HELP = `${FILE_HELP}
  --keep TEXT       a text such as NA that is a category, and not a missing value
  --date A,B        read these columns as dates, in days since 1970
  --date-order dmy  or mdy or ymd, for dates such as 01/02/2024
With --no-header the columns are V1, V2 and so on.`;

type Values<Flags> = {
  [K in keyof Flags]?: Flags[K] extends { multiple: true }
    ? string[]
    : Flags[K] extends { type: 'boolean' }
      ? boolean
      : string;
};

export function fileOptions(values: Values<typeof FILE_FLAGS>): TextFileOptions {
  if (values.header && values['no-header'])
    throw new UsageError('Only one of --header and --no-header can be given');
  const { encoding } = values;
  const delimiter =
    values.delimiter === 'tab' || values.delimiter === '\\t' ? '\t' : values.delimiter;
  const word = values.decimal?.replace(/^\.$/, 'point').replace(/^,$/, 'comma');
  const mark = readChoice('decimal', word, 'point', 'comma');
  const decimal = mark && (mark === 'point' ? '.' : ',');
  const header = values['no-header'] ? false : values.header;
  return { delimiter, decimal, encoding, header, na: values.na };
}

/** The table in a file, or in standard input for a path of -. */
export function tableFile(path: string, values: Values<typeof TABLE_FLAGS>): TableFile {
  const dateOrder = readChoice('date-order', values['date-order'], ...DATE_ORDERS);
  const options = { ...fileOptions(values), keep: values.keep, dates: values.date, dateOrder };
  return new TableFile(nameOf(path), () => openInput(path), options, true);
}
