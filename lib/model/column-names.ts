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

type NamesIn<Data> = Data extends ArrowTable | ReadonlyMap<unknown, unknown> | TableFile
  ? string
  : Data extends () => infer Given
    ? NamesIn<Awaited<Given>>
    : Data extends Iterable<infer Item> | AsyncIterable<infer Item>
      ? [Item] extends [never]
        ? string
        : NamesInItem<Item>
      : KeysOf<Data>;

/** `Name`, if the data have such a column, or if it is any `string` and so is known only at run time. */
export type ColumnName<Name extends string, Data> = string extends Name
  ? Name
  : [Name] extends [NamesIn<Data>]
    ? Name
    : NamesIn<Data>;
