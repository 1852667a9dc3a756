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

type NamesIn<Data> = Data extends () => infer Given
  ? NamesIn<Awaited<Given>>
  : Data extends ArrowTable | ReadonlyMap<unknown, unknown> | TableFile
    ? string
    : Data extends Iterable<infer Item> | AsyncIterable<infer Item>
      ? [Item] extends [never]
        ? string
        : NamesInItem<Item>
      : KeysOf<Data>;

/**
 * The names that options may give. Any will do if the data have all of `Name`, or if a name is just a
 * `string` and so is known only at run time. Otherwise they are the data's, and the wrong one is an error.
 *
 * In a caller's generic function, TypeScript cannot decide this. It would then refuse every name for a
 * bare conditional type, but for a property of one it takes what either branch allows.
 */
export type Allowed<Name extends string, Data> = (string extends Name
  ? { names: string }
  : [Name] extends [NamesIn<Data>]
    ? { names: string }
    : { names: NamesIn<Data> })['names'];
