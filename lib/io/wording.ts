// Messages about files. They are written for the command line, and name the flag that would settle
// the matter. For a program, each flag is then put as the option that it stands for.
import { HouseholderError } from '../addon/errors';

const OPTIONS = new Map([
  ['--no-header', 'header: false'],
  ['--header', 'header: true'],
  ['--factor', 'factors'],
  ['--date', 'dates'],
  ['--date-order', 'dateOrder'],
  ['--date-format', 'dateFormat'],
  ['--no-quotes', 'quotes: false'],
  ['--quotes', 'quotes: true'],
  ['--max-bytes', 'maxBytes'],
  ['--decimal point', "decimal: '.'"],
  ['--decimal comma', "decimal: ','"],
  ...['x', 'na', 'keep', 'decimal', 'delimiter', 'encoding', 'skip'].map(
    (x) => [`--${x}`, x] as const,
  ),
]);

/** Told of each guess, and of each thing that is left out. */
export type Note = (message: string) => void;

/** Who reads a message: the command line's user, or a program that gave a file or data. */
export type Audience = 'command' | 'file' | 'data';

export function wordedFor(audience: Audience, message: string): string {
  if (audience === 'command') return message;
  return message.replace(/"[^"]*"|--[a-z-]+(?: point| comma)?/g, (flag) => {
    const option = OPTIONS.get(flag);
    if (option === undefined) return flag;
    return audience === 'file' ? `the option ${option} (${flag})` : `the option ${option}`;
  });
}

/** Our own error about a source, with its name in front. Any other error passes through. */
export function errorFor(audience: Audience, error: unknown, name?: string): unknown {
  if (!(error instanceof HouseholderError) || error.code === 'ERR_BACKEND') return error;
  const message = (name === undefined ? '' : `${name}: `) + wordedFor(audience, error.message);
  return message === error.message ? error : new HouseholderError(error.code, message);
}

/** A user's text in a message. */
export function quoted(text: string): string {
  return `"${text.length > 60 ? `${text.slice(0, 60)}…` : text}"`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
