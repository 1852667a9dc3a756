// The method of a call that names none.
import { HouseholderError } from '../addon/errors';
import { oneOf, type Rule } from '../matrix/options';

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

/** The option `method` of a call that has one LAPACK routine to choose. */
export const METHOD: Rule = oneOf('auto', 'lapack');

export function isOnLapack({ method = defaultMethod() }: { method?: 'auto' | 'lapack' }): boolean {
  return method === 'lapack';
}
