// What the shards' tables have to say about themselves, joined into the notes of one model.
import { noteOnDropped } from '../table/complete-cases';
import type { Lack, TableInfo } from '../table/types';

/** A note such as the range of some dates differs for each shard, and there may be thousands. */
const MOST_OF_SOME_SHARDS = 10;

export interface Remarks {
  shards: number;
  droppedRows: number;
  lacking: Lack[];
  /** Each with the first shard that has it, and how many do. */
  notes: { text: string; shard: string; shards: number }[];
}

export function remarksOf({ notes, droppedRows, lacking }: TableInfo, shard: string): Remarks {
  const onDropped = noteOnDropped(droppedRows, lacking);
  return {
    shards: 1,
    droppedRows,
    lacking,
    notes: notes.filter((text) => text !== onDropped).map((text) => ({ text, shard, shards: 1 })),
  };
}

/** The items, where those with the same key have become one, whose `count` is their sum. */
function summed<Count extends string, Item extends Record<Count, number>>(
  items: Item[],
  key: keyof Item,
  count: Count,
): Item[] {
  const byKey = new Map<unknown, Item>();
  for (const item of items) {
    const first = byKey.get(item[key]);
    byKey.set(item[key], first ? { ...first, [count]: first[count] + item[count] } : item);
  }
  return [...byKey.values()];
}

export function mergeRemarks(first: Remarks, second: Remarks): Remarks {
  return {
    shards: first.shards + second.shards,
    droppedRows: first.droppedRows + second.droppedRows,
    lacking: summed([...first.lacking, ...second.lacking], 'name', 'rows').sort(
      (a, b) => b.rows - a.rows,
    ),
    notes: summed([...first.notes, ...second.notes], 'text', 'shards'),
  };
}

/** A note that does not hold for every shard names where it does. */
export function notesOf({ shards, droppedRows, lacking, notes }: Remarks): string[] {
  const ofAll = notes.filter((note) => note.shards === shards).map(({ text }) => text);
  const ofSome = notes
    .filter((note) => note.shards < shards)
    .map(({ text, shard, shards: count }) => {
      return `In shard '${shard}'${count > 1 ? ` and ${count - 1} more` : ''}: ${text}`;
    });
  const unshown = ofSome.splice(MOST_OF_SOME_SHARDS).length;
  return [
    ...ofAll,
    ...ofSome,
    ...(unshown > 0 ? [`The notes on shards go on, with ${unshown} more.`] : []),
    ...(droppedRows > 0 ? [noteOnDropped(droppedRows, lacking)] : []),
  ];
}
