// The step that finds which columns `.` stands for, or `x` if it is not given.
//
// A column of labels is left out, and the first rows show which those are. Shards could disagree, as
// when one has only two rows. So one shard decides for all: the first with enough rows, or else the longest.
import { done } from '../addon/task';
import { type DesignOptions, plannerOf } from '../design/plan';
import { quoted } from '../io/wording';
import { openTableAsync } from '../table/open';
import { requestOfShard } from './shard-table';
import type { Step } from './steps';

const ENOUGH_ROWS = 1000;

export interface Predictors {
  /** The shard that decides. */
  shard: string;
  /** Counted up to ENOUGH_ROWS. */
  rows: number;
  names: string[];
  /** On the columns that it leaves out. */
  notes: string[];
  /** The columns that any shard would take. */
  candidates: string[];
}

export const PREDICTORS: Step<DesignOptions, Predictors> = {
  name: 'predictors',
  async reduce(data, options, shard) {
    const table = await openTableAsync(data, requestOfShard(plannerOf(options).request));
    const [names, notes] = [table.predictors.map(({ name }) => name), [...table.notes]];
    let rows = 0;
    for await (const { all } of table.parts()) if ((rows += all.rows) >= ENOUGH_ROWS) break;
    return {
      shard,
      rows: Math.min(rows, ENOUGH_ROWS),
      names,
      notes,
      candidates: rows > 0 ? names : [],
    };
  },
  merge(first, second) {
    const candidates = [...new Set([...first.candidates, ...second.candidates])];
    return done({ ...(second.rows > first.rows ? second : first), candidates });
  },
};

/** Every column that is left out has a note, also one that the deciding shard does not have. */
export function notesOnPredictors({ shard, names, notes, candidates }: Predictors): string[] {
  const taken = new Set(names);
  const unmentioned = candidates
    .filter((name) => !taken.has(name))
    .map(quoted)
    .filter((name) => !notes.some((note) => note.includes(name)));
  return [
    ...notes,
    ...unmentioned.map((name) => `The column ${name} is left out, as shard '${shard}' lacks it.`),
  ];
}
