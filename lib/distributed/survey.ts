// The step that finds what the shards hold: the kinds of their columns, and their levels.
//
// poly and scale must learn from their whole columns before any row can be evaluated. While one has
// yet to learn, this step gathers what it needs instead, and is then run again.
import { invalid } from '../addon/errors';
import { done, runAsync, type Task } from '../addon/task';
import { Frame, type Learned, nextLearners } from '../design/frame';
import type { Learner } from '../design/learning';
import type { DesignOptions, Input, Written } from '../design/plan';
import type { Formula } from '../design/formula';
import { SeenProducts } from '../design/seen';
import type { Variable } from '../design/variables';
import { quoted } from '../io/wording';
import { countPositive } from '../table/complete-cases';
import type { Kind, Reading } from '../table/types';
import { mergeRemarks, type Remarks, remarksOf } from './remarks';
import { type OpenShard, withShard } from './shard-table';
import type { Step } from './steps';

export interface SurveyQuestion {
  options: DesignOptions;
  learned: [string, number[]][];
}

export interface SurveyedColumn {
  name: string;
  kind: Kind | undefined;
  /** The first shard that showed the kind. */
  shard: string;
  levels: readonly string[];
}

/** What the shards with any row have in them. */
export interface Contents {
  /** A written formula travels as its text, since its tree can be of any depth. */
  formula: Formula | Written;
  inputs: Input[];
  /** One for each input. */
  columns: SurveyedColumn[];
  reading?: Reading;
  remarks: Remarks;
  /** For each learner, the summary of each shard. */
  summaries: Float64Array[][];
  /** For each variable and then the response, the levels of the complete rows. */
  seen: string[][];
  /** How many rows have a weight above 0. */
  count: number;
}

export interface Survey {
  /** How many complete rows each shard has. */
  rows: number[];
  contents?: Contents;
}

type Findings = Pick<Contents, 'summaries' | 'seen' | 'count'>;

function* teach({ table }: OpenShard, learners: Learner[]): Task<Findings> {
  yield* table.read(
    () => done(undefined),
    (part) => done(learners.forEach((learner) => learner.add(part))),
  );
  return { summaries: learners.map((learner) => [learner.summary()]), seen: [], count: 0 };
}

const textsOf = (codes: Set<number>, { levels }: Variable) =>
  [...codes].map((code) => levels[code]);

function* findLevels(shard: OpenShard, learned: Learned, isBinomial: boolean): Task<Findings> {
  const frame = new Frame(shard.plan.formula, shard.open, { learned, isBinomial });
  const products = new SeenProducts(frame.variables, [], []);
  let count = 0;
  yield* shard.table.read((batch) => {
    const { columns, rows, weights } = frame.evaluate(batch);
    count += weights ? countPositive(weights) : rows;
    return done(products.notice(columns, rows));
  });
  const seen = frame.variables.map((variable, v) => textsOf(products.codes[v], variable));
  const outcome = frame.response?.categories;
  seen.push(outcome ? textsOf(outcome.seen, outcome.variable) : []);
  return { summaries: [], seen, count };
}

function* survey(shard: OpenShard, question: SurveyQuestion, name: string): Task<Survey> {
  const { table, plan, open } = shard;
  const learned = new Map(question.learned);
  const learners = nextLearners(plan.formula, open, learned);
  const findings = yield* learners.length > 0
    ? teach(shard, learners)
    : findLevels(shard, learned, question.options.isBinomial);
  if (table.rows + table.droppedRows === 0) return { rows: [0] };
  const columns = open.columns.map((column, j) => ({
    name: column.name,
    kind: column.kind,
    shard: name,
    // Clusters may be many, and are matched by the pass that sums over them.
    levels: plan.inputs[j].role === 'cluster' ? [] : column.levels,
  }));
  const contents = {
    ...findings,
    formula: plan.written ?? plan.formula,
    inputs: plan.inputs,
    columns,
    reading: table.reading,
    remarks: remarksOf(table, name),
  };
  return { rows: [table.rows], contents };
}

const united = (first: readonly string[], second: readonly string[]) => [
  ...new Set([...first, ...second]),
];

const HOLDS: Record<Kind, string> = { number: 'numbers', date: 'dates', text: 'text' };

function mergeColumns(first: SurveyedColumn, second: SurveyedColumn): SurveyedColumn {
  if (!first.kind) return { ...second, name: first.name };
  if (!second.kind || second.kind === first.kind)
    return { ...first, levels: united(first.levels, second.levels) };
  throw invalid(
    `The column ${quoted(first.name)} has ${HOLDS[first.kind]} in shard '${first.shard}', but ${HOLDS[second.kind]} in shard '${second.shard}'. If it holds categories, name it in factors`,
  );
}

function mergeContents(first: Contents, second: Contents): Contents {
  return {
    ...first,
    columns: first.columns.map((column, j) => mergeColumns(column, second.columns[j])),
    remarks: mergeRemarks(first.remarks, second.remarks),
    summaries: first.summaries.map((some, k) => [...some, ...second.summaries[k]]),
    seen: first.seen.map((levels, v) => united(levels, second.seen[v])),
    count: first.count + second.count,
  };
}

export const SURVEY: Step<SurveyQuestion, Survey> = {
  name: 'survey',
  reduce: (data, question, name) =>
    runAsync(
      withShard(data, question.options, (shard) => survey(shard, question, name)),
      undefined,
    ),
  merge({ rows, contents: first }, { rows: more, contents: second }) {
    const contents = first && second ? mergeContents(first, second) : (first ?? second);
    return done({ rows: [...rows, ...more], contents });
  },
};
