// What a request says, before there is a source to look its names up in.
import type { Request, Use } from './types';

export const isResponse = ({ use }: { use: Use }): boolean =>
  use === 'response' || use === 'outcome';

/** Whether the predictors are all the other columns, as opposed to a list. */
export function takesAll({ predictors }: Request): boolean {
  return predictors !== undefined && 'except' in predictors;
}

export function needsRows({ keepsIncomplete, allowsNoRows }: Request): boolean {
  return !keepsIncomplete && !allowsNoRows;
}

/** The predictors that are listed, or else the columns that are excepted. */
export function listedIn({ predictors = [] }: Request): readonly string[] {
  return 'except' in predictors ? predictors.except : predictors;
}

/** Every name that a request gives. The response is first, since a header is looked for by that. */
export function namesIn(request: Request): string[] {
  const { wanted, factors = [] } = request;
  const names = wanted.map(({ name }) => name);
  const responses = wanted.filter(isResponse).map(({ name }) => name);
  return [...new Set([...responses, ...listedIn(request), ...names, ...factors])];
}
