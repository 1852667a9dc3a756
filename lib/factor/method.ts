// The method of a call that names none.
import { HouseholderError } from '../addon/errors';

let chosen: 'auto' | 'lapack' | undefined;

/** `HOUSEHOLDER_METHOD`, as it was at the first call. */
export function defaultMethod(): 'auto' | 'lapack' {
  if (chosen) return chosen;
  const text = process.env.HOUSEHOLDER_METHOD?.trim() || 'auto';
  if (text === 'auto' || text === 'lapack') return (chosen = text);
  throw new HouseholderError(
    'ERR_BACKEND',
    `HOUSEHOLDER_METHOD must be 'lapack' or 'auto', but is '${text}'`,
  );
}
