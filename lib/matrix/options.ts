import { invalid, unexpected } from '../addon/errors';

/** What an option must be, in words and as a test. */
export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}

export type Rules<T> = { [K in keyof T]-?: Rule };

/** The last argument of every async call. */
export interface AsyncOptions {
  /** Drops the job if it is queued, or stops it at its next block. The call rejects with the reason. */
  signal?: AbortSignal;
}

export const BOOLEAN: Rule = { expected: 'true or false', accepts: (x) => typeof x === 'boolean' };

export const FUNCTION: Rule = { expected: 'a function', accepts: (x) => typeof x === 'function' };

export const TOLERANCE: Rule = {
  expected: 'a finite number, 0 or more',
  accepts: (x) => Number.isFinite(x) && (x as number) >= 0,
};

export const POSITIVE_INTEGER: Rule = {
  expected: 'a positive integer',
  accepts: (x) => Number.isInteger(x) && (x as number) > 0,
};

/** For an option that is checked where it is read. */
export const ANYTHING: Rule = { expected: '', accepts: () => true };

export const ASYNC: Rules<AsyncOptions> = {
  signal: { expected: 'an AbortSignal', accepts: (x) => x instanceof AbortSignal },
};

export function oneOf(...values: unknown[]): Rule {
  const shown = values.map((x) => (typeof x === 'string' ? `'${x}'` : String(x)));
  return { expected: `one of ${shown.join(', ')}`, accepts: (x) => values.includes(x) };
}

const NONE = Object.freeze({});

/** A checked copy of the options. A misspelt name is refused, and `undefined` counts as absent. */
export function readOptions<T extends object>(options: T | undefined, rules: Rules<T>): Partial<T> {
  if (options === undefined) return NONE;
  const isBag = typeof options === 'object' && options !== null && !Array.isArray(options);
  if (!isBag) throw unexpected('The options', 'an object', options);
  if (options instanceof AbortSignal)
    throw invalid('Expected the options { signal }, but got a bare signal');
  const checked: Partial<T> = {};
  for (const key of Object.keys(options) as (keyof T & string)[]) {
    if (!Object.hasOwn(rules, key)) {
      throw invalid(`Unknown option '${key}'. The options are: ${Object.keys(rules).join(', ')}`);
    }
    const value = options[key];
    if (value === undefined) continue;
    if (!rules[key].accepts(value))
      throw unexpected(`The option ${key}`, rules[key].expected, value);
    checked[key] = value;
  }
  return checked;
}

/** Checks an index below `size`. */
export function checkIndex(index: unknown, size: number, name: string): number {
  if (Number.isInteger(index) && (index as number) >= 0 && (index as number) < size) {
    return index as number;
  }
  throw unexpected(name, `an integer with 0 ≤ index < ${size}`, index);
}
