const CODES = [
  'ERR_INVALID_INPUT',
  'ERR_DIMENSION_MISMATCH',
  'ERR_NOT_FINITE',
  'ERR_RANK_DEFICIENT',
  'ERR_NOT_POSITIVE_DEFINITE',
  'ERR_NOT_CONVERGED',
  'ERR_TOO_LARGE',
  'ERR_DISPOSED',
  'ERR_BACKEND',
] as const;

/** What went wrong. Codes are stable; messages are not. */
export type ErrorCode = (typeof CODES)[number];

export const isErrorCode = (code: unknown): code is ErrorCode => CODES.includes(code as ErrorCode);

/** The class of every error that this package throws. */
export class HouseholderError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }

  static {
    this.prototype.name = 'HouseholderError';
  }
}

/** Gives an error from the addon its class. Any other error passes through. */
export function fromNative(error: unknown): unknown {
  const { code, message } = error as { code?: ErrorCode; message: string };
  return isErrorCode(code) ? new HouseholderError(code, message) : error;
}

/** A short description of a value for a message. It runs none of the value's own code. */
export function describe(value: unknown): string {
  if (typeof value === 'string') {
    return `the string ${JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)}`;
  }
  if (typeof value === 'bigint') return `the BigInt ${value}`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  return ArrayBuffer.isView(value) ? 'a typed array' : 'an object';
}

export function invalid(message: string): HouseholderError {
  return new HouseholderError('ERR_INVALID_INPUT', message);
}

/** "`name` must be `expected`, but is `value`". */
export function unexpected(name: string, expected: string, value: unknown): HouseholderError {
  return invalid(`${name} must be ${expected}, but is ${describe(value)}`);
}

export function mismatch(message: string): HouseholderError {
  return new HouseholderError('ERR_DIMENSION_MISMATCH', message);
}

export function tooLarge(message: string): HouseholderError {
  return new HouseholderError('ERR_TOO_LARGE', message);
}
