import { parseArgs, type ParseArgsConfig } from 'node:util';
import type { CsvOptions } from '../io/csv';
import { note } from './terminal';

export interface Command {
  help: string;
  run(args: string[]): Promise<void>;
}

/** A mistake in the command line itself, which exits with 2. */
export class UsageError extends Error {}

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<O extends Options> = ReturnType<
  typeof parseArgs<{ options: O; allowPositionals: true }>
>;

/** Parses the options, and requires from `least` to `most` files. */
export function readArguments<O extends Options>(
  args: string[],
  options: O,
  least: number,
  most = least,
): Parsed<O> {
  let parsed: Parsed<O>;
  try {
    parsed = parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message.split(/\. To specify|\n/)[0]);
  }
  const { length } = parsed.positionals;
  if (length >= least && length <= most) return parsed;
  throw new UsageError(`Expected ${most} file${most === 1 ? '' : 's'}, but got ${length}`);
}

export const READING = {
  delimiter: { type: 'string' },
  decimal: { type: 'string' },
  encoding: { type: 'string' },
} as const;

export const READING_HELP = `
A FILE of - is standard input. These are detected unless they are given:
  --delimiter CHAR  such as , or ; or tab
  --decimal MARK    point or comma
  --encoding NAME   such as utf-8, utf-16le or windows-1250`;

const MARKS = new Map<string | undefined, '.' | ',' | undefined>([
  [undefined, undefined],
  ['.', '.'],
  ['point', '.'],
  [',', ','],
  ['comma', ','],
]);

export function readingOptions(values: { [K in keyof typeof READING]?: string }): CsvOptions & {
  note: typeof note;
} {
  const { delimiter, decimal, encoding } = values;
  if (!MARKS.has(decimal))
    throw new UsageError(`--decimal must be point or comma, but is '${decimal}'`);
  const isTab = delimiter === 'tab' || delimiter === '\\t';
  return { delimiter: isTab ? '\t' : delimiter, decimal: MARKS.get(decimal), encoding, note };
}

export function readTolerance(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (text.trim() !== '' && Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  throw new UsageError(`--tol must be a number, 0 or more, but is '${text}'`);
}
