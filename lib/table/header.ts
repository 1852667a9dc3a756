// Finding a column in a file's header, by the name that the user typed.
import { invalid } from '../addon/errors';
import { folded, type Header, tidy } from '../io/csv/header';
import { isFilled } from '../io/csv/rows';
import { noSuchColumn } from './selection';

/** An exact match wins over one in another letter case. -1 if there is neither. */
export function placeOf(names: string[], wanted: string): number {
  for (const same of [tidy, folded]) {
    const found = names.flatMap((name, j) =>
      name !== '' && same(name) === same(wanted) ? [j] : [],
    );
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      const places = found.map((j) => `${j + 1} ("${names[j]}")`).join(' and ');
      throw invalid(
        `"${wanted}" must name one column, but fits columns ${places}. Type it exactly, or rename one`,
      );
    }
  }
  return -1;
}

export function findColumn({ names, hint }: Header, wanted: string): number {
  const place = placeOf(names, wanted);
  if (place < 0) throw noSuchColumn(wanted, names, hint);
  return place;
}

/** With `hasLists`, each is a list with commas, unless it is one column's whole name. */
export function findColumns(header: Header, given: readonly string[], hasLists: boolean): number[] {
  const isWhole = (list: string) =>
    !hasLists || header.names.some((name) => folded(name) === folded(list));
  const wanted = given.flatMap((list) =>
    isWhole(list) ? [list] : list.split(',').filter(isFilled),
  );
  return [...new Set(wanted.map((name) => findColumn(header, name)))];
}
