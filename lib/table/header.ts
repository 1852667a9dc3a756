// Finding a column in a file's header, by the name that the user typed.
import { invalid } from '../addon/errors';
import { folded, type Header, tidy } from '../io/csv/header';
import { isFilled } from '../io/csv/rows';
import { noSuchColumn } from './selection';

export class ColumnNames {
  /** The columns that have each name, in any letter case. */
  readonly #places = new Map<string, number[]>();

  /** With `hasLists`, as on the command line, one text may name several columns, with commas. */
  constructor(
    private readonly header: Header,
    private readonly hasLists: boolean,
  ) {
    header.names.forEach((name, j) => {
      if (name === '') return;
      const key = name.toLowerCase();
      if (!this.#places.get(key)?.push(j)) this.#places.set(key, [j]);
    });
  }

  /** An exact match wins over one in another letter case. -1 if there is neither. */
  placeOf(wanted: string): number {
    const { names } = this.header;
    const similar = this.#places.get(folded(wanted)) ?? [];
    const exact = similar.filter((j) => names[j] === tidy(wanted));
    const found = exact.length > 0 ? exact : similar;
    if (found.length < 2) return found[0] ?? -1;
    const places = found.slice(0, 10).map((j) => `${j + 1} ("${names[j]}")`);
    throw invalid(
      `"${wanted}" must name one column, but fits columns ${places.join(' and ')}. Type it exactly, or rename one`,
    );
  }

  readonly indexOf = (wanted: string): number => {
    const place = this.placeOf(wanted);
    if (place < 0) throw noSuchColumn(wanted, this.header.names, this.header.hint);
    return place;
  };

  /** A text with commas is a list, unless it is one column's whole name. */
  readonly indicesOf = (given: readonly string[]): number[] => {
    const wanted = given.flatMap((list) =>
      !this.hasLists || this.#places.has(folded(list)) ? [list] : list.split(',').filter(isFilled),
    );
    return [...new Set(wanted.map(this.indexOf))];
  };
}
