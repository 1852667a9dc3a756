// The design of all the shards together. The caller has no rows, so it makes columns that have every
// shard's levels, and settles the design on those, by the code that one machine uses.
import { invalid } from '../addon/errors';
import type { Task } from '../addon/task';
import type { Design } from '../design/design';
import { Frame, type Learned, nextLearners, type OpenInputs } from '../design/frame';
import { type DesignOptions, formulaOf, type Plan, plannerOf } from '../design/plan';
import { notesOnDesign, settleDesign } from '../design/settle';
import type { Variable } from '../design/variables';
import { whyNoRowIsLeft } from '../table/complete-cases';
import { Levels } from '../table/levels';
import { takesAll } from '../table/request';
import type { Column } from '../table/types';
import { notesOnPredictors, PREDICTORS } from './predictors';
import { notesOf } from './remarks';
import type { Ask } from './steps';
import { type Contents, SURVEY, type SurveyedColumn } from './survey';

export interface JointDesign {
  design: Design;
  /** The options by which every shard reads the design's columns. */
  options: DesignOptions;
  /** How many complete rows each shard has, and how many rows in all have a weight above 0. */
  rows: number[];
  count: number;
  droppedRows: number;
  notes: string[];
}

/** The options with a list in place of "every other column", and the notes on that choice. */
function* withPredictors(options: DesignOptions, ask: Ask): Task<[DesignOptions, string[]]> {
  if (!takesAll(plannerOf(options).request)) return [options, []];
  const found = yield* ask(PREDICTORS, options);
  const list = options.formula === undefined ? { x: found.names } : { dot: found.names };
  return [{ ...options, ...list }, notesOnPredictors(found)];
}

function dictionaryOf({ name, levels }: SurveyedColumn): Levels {
  const dictionary = new Levels(name, {});
  for (const level of levels) dictionary.add(level, () => '');
  return dictionary;
}

/** One shard may write "true" and another "TRUE", which neither can notice by itself. */
function notesOnSpellings({ columns, remarks }: Contents): string[] {
  const told = new Set(remarks.notes.map(({ text }) => text));
  const notes = columns.flatMap((column) => dictionaryOf(column).noteOnLookalikes() ?? []);
  return notes.filter((text) => !told.has(text));
}

function columnOf(column: SurveyedColumn): Column {
  const [{ name, kind }, dictionary] = [column, dictionaryOf(column)];
  const order = () => dictionary.order();
  return { name, kind, levels: dictionary.texts, order, writing: () => ({}) };
}

function planOf({ formula, inputs }: Contents): Plan {
  return 'dot' in formula
    ? { formula: formulaOf(formula), written: formula, inputs }
    : { formula, inputs };
}

/** The variable's codes for these levels. */
function codesOf(levels: string[], variable: Variable): Set<number> {
  for (const level of levels) variable.addLevel?.(level);
  const wanted = new Set(levels);
  return new Set(variable.levels.flatMap((level, code) => (wanted.has(level) ? [code] : [])));
}

function settle(
  contents: Contents,
  plan: Plan,
  open: OpenInputs,
  learned: Learned,
  isBinomial: boolean,
): Design {
  const { seen, reading } = contents;
  const frame = new Frame(plan.formula, open, { learned, isBinomial });
  const outcome = frame.response?.categories;
  if (outcome)
    codesOf(seen[seen.length - 1], outcome.variable).forEach((code) => outcome.seen.add(code));
  const codes = frame.variables.map((variable, v) => codesOf(seen[v], variable));
  return settleDesign(plan, open, frame, codes, { learned, isBinomial, reading }).design;
}

export function* jointDesign(given: DesignOptions, ask: Ask): Task<JointDesign> {
  const [options, onPredictors] = yield* withPredictors(given, ask);
  const learned: Learned = new Map();
  for (;;) {
    const { rows, contents } = yield* ask(SURVEY, { options, learned: [...learned] });
    if (!contents) throw invalid('Expected a row to fit, but no shard has one');
    const { count, remarks, summaries } = contents;
    const { droppedRows } = remarks;
    if (!rows.some(Boolean)) throw invalid(whyNoRowIsLeft(droppedRows, remarks.lacking));
    const plan = planOf(contents);
    const open = { inputs: plan.inputs, columns: contents.columns.map(columnOf) };
    for (const [k, learner] of nextLearners(plan.formula, open, learned).entries()) {
      for (const summary of summaries[k]) learner.merge(summary);
      learned.set(learner.key, yield* learner.finish());
    }
    if (summaries.length > 0) continue;

    if (count === 0) throw invalid('Expected a row to fit, but none has a weight or a trial');
    const design = settle(contents, plan, open, learned, options.isBinomial);
    const notes = [
      ...new Set([
        ...onPredictors,
        ...notesOnSpellings(contents),
        ...notesOf(remarks),
        ...notesOnDesign(design),
      ]),
    ];
    return { design, options, rows, count, droppedRows, notes };
  }
}
