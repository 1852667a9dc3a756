import { parseArgs, type ParseArgsConfig } from 'node:util';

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

/** What some flags were set to. */
export type Values<Flags> = {
  [K in keyof Flags]?: Flags[K] extends { multiple: true }
    ? string[]
    : Flags[K] extends { type: 'boolean' }
      ? boolean
      : string;
};

const TAKES_NEGATIVES = ['--na', '--lower', '--upper'];

/** Turns `--na -999` into `--na=-999`, since the value would otherwise be taken for an option. */
function withNegatives(args: string[]): string[] {
  const isValue = (at: number) =>
    TAKES_NEGATIVES.includes(args[at - 1]) && /^-(?!-?[a-z]{2}|h$)|^-inf/i.test(args[at] ?? '');
  return args.flatMap((arg, at) =>
    isValue(at) ? [] : isValue(at + 1) ? [`${arg}=${args[at + 1]}`] : [arg],
  );
}

/** Parses the options, and requires from `least` to `most` files. */
export function readArguments<O extends Options>(
  args: string[],
  options: O,
  least: number,
  most = least,
): Parsed<O> {
  let parsed: Parsed<O>;
  try {
    parsed = parseArgs({ args: withNegatives(args), options, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message.split(/\. To specify|\n/)[0]);
  }
  const { length } = parsed.positionals;
  if (length >= least && length <= most) return parsed;
  throw new UsageError(`Expected ${most} file${most === 1 ? '' : 's'}, but got ${length}`);
}

export function readNumber(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (text.trim() !== '' && Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  throw new UsageError(`--${flag} must be a number, 0 or more, but is '${text}'`);
}

export function readCount(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new UsageError(`--${flag} must be a whole number, 0 or more, but is '${text}'`);
}

export function readChoice<T extends string>(
  flag: string,
  text: string | undefined,
  ...choices: T[]
): T | undefined {
  const found = choices.find((choice) => choice.toLowerCase() === text?.toLowerCase());
  if (found || text === undefined) return found;
  throw new UsageError(`--${flag} must be ${choices.join(' or ')}, but is '${text}'`);
}
