// Types that let TypeScript check a column's name against the data, where their type lists the columns.
import type { TableFile } from '../io/file';
import type { ArrowTable } from '../table/types';

/** The keys of every member of a union. A type that lists none allows any. */
type KeysOf<T> = T extends unknown
  ? [keyof T] extends [never]
    ? string
    : `${keyof T & (string | number)}`
  : never;

/** An iterable gives rows, or batches of them in any form. */
type NamesInItem<Item> = Item extends ArrowTable
  ? string
  : Item extends Iterable<infer Row>
    ? Item extends readonly unknown[]
      ? KeysOf<Row>
      : string
    : KeysOf<Item>;

export type NamesIn<Data> = Data extends () => infer Given
  ? NamesIn<Awaited<Given>>
  : Data extends ArrowTable | ReadonlyMap<unknown, unknown> | TableFile
    ? string
    : Data extends Iterable<infer Item> | AsyncIterable<infer Item>
      ? [Item] extends [never]
        ? string
        : NamesInItem<Item>
      : KeysOf<Data>;

/**
 * Asks nothing more if the data have all these columns, or if a name is any `string` and so is known
 * only at run time. Otherwise it is `Strict`, which makes the wrong name an error.
 */
export type UnlessKnown<Name extends string, Data, Strict> = string extends Name
  ? unknown
  : [Name] extends [NamesIn<Data>]
    ? unknown
    : Strict;
