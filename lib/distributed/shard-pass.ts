// A pass of a fit, as a step: each shard sums over its own rows, in the design of all the shards.
import { done, runAsync, type Task } from '../addon/task';
import type { Design } from '../design/design';
import { BlockMaker, Frame } from '../design/frame';
import { inDesignCodes } from '../design/new-rows';
import { columnsIn } from '../design/terms';
import type { Pass, Summing } from '../model/passes';
import { type OpenShard, withShard } from './shard-table';
import type { Step } from './steps';
import type { SurveyQuestion } from './survey';

export interface PassQuestion<Question>
  extends SurveyQuestion, Pick<Design, 'layout' | 'outcomes'> {
  question: Question;
}

export interface PassAnswer<Sums> {
  /** How many complete rows each shard had. */
  rows: number[];
  /** Absent if none had any. */
  sums?: Sums;
}

export type MergingPass<Question, Sums> = Required<Pass<Question, Sums>>;

function* sumOver<Question, Sums>(
  { table, plan, open }: OpenShard,
  pass: Pass<Question, Sums>,
  { options, learned, layout, outcomes, question }: PassQuestion<Question>,
  name: string,
): Task<PassAnswer<Sums>> {
  const known = { learned: new Map(learned), isBinomial: options.isBinomial, outcomes };
  const frameOf = inDesignCodes(new Frame(plan.formula, open, known), layout, 'error');
  const maker = new BlockMaker(columnsIn(layout).products);
  let summing: Summing<Sums> | undefined;
  yield* table.read(function* (batch) {
    summing ??= pass.start(question);
    // A pass may put a row's place in its sums, for an error that the caller raises.
    const placeOf = (row: number) => `${batch.placeOf(row)} of shard '${name}'`;
    for (const block of maker.blocksOf({ ...frameOf(batch), placeOf })) yield* summing.add(block);
  });
  return { rows: [table.rows], sums: summing && (yield* summing.finish()) };
}

export function stepOf<Question, Sums>(
  pass: MergingPass<Question, Sums>,
): Step<PassQuestion<Question>, PassAnswer<Sums>> {
  return {
    name: `pass: ${pass.name}`,
    reduce: (data, question, name) =>
      runAsync(
        withShard(data, question.options, (shard) => sumOver(shard, pass, question, name)),
        undefined,
      ),
    *merge(first, second) {
      const [a, b] = [first.sums, second.sums];
      const sums = yield* a === undefined || b === undefined ? done(a ?? b) : pass.merge(a, b);
      return { rows: [...first.rows, ...second.rows], sums };
    },
  };
}
