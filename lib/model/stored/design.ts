// The fields of a saved model that say how to make its matrix from new rows.
import { HouseholderError } from '../../addon/errors';
import { type Design, designOf, type Findings, type KnownInput } from '../../design/design';
import { plainFormula } from '../../design/plain';
import { formulaOf } from '../../design/plan';
import { nameOfResponse } from '../../design/response';
import { widthsOf } from '../../design/terms';
import type { KnownColumn, Reading } from '../../table/types';
import { FAMILIES } from '../glm/families';
import { type Body, damaged, type OptionalFields, type StoredColumn } from './fields';

type Fields = Pick<
  Body,
  | 'response'
  | 'predictors'
  | 'interactions'
  | 'intercept'
  | 'reading'
  | 'formula'
  | 'otherColumns'
  | 'outcomes'
>;

export const copyOfColumn = ({ name, kind, levels }: KnownColumn): StoredColumn =>
  levels ? { name, kind, levels: [...levels] } : { name, kind };

const copyOfReading = (reading: Reading) => JSON.parse(JSON.stringify(reading)) as Reading;

const copyOfInput = ({ name, role, isFactor, column }: KnownInput) => ({
  name,
  role,
  isFactor,
  column: copyOfColumn(column),
});

function formulaField(
  { written, layout, learned }: Design,
  right: KnownInput[],
): OptionalFields['formula'] {
  return (
    written && {
      text: written.text,
      dot: [...written.dot],
      ...(written.parameters && { parameters: [...written.parameters] }),
      inputs: right.map(({ name, isFactor }) => ({ name, isFactor })),
      variables: layout.variables.map(({ isCategorical, suffixes }) => ({
        isCategorical,
        suffixes: [...suffixes],
      })),
      learned: Array.from(learned, ([call, values]) => ({
        call,
        values: values.map((x) => x + 0),
      })),
    }
  );
}

/** An optional field that the design does not need is undefined. */
export function encodeDesign(design: Design): Fields {
  const { formula, written, inputs, reading, outcomes } = design;
  const right = inputs.filter(({ role }) => role === 'right');
  const others = inputs.filter(({ role }) => role !== 'right');
  return {
    response: nameOfResponse(formula.response),
    predictors: right.map(({ column }) => copyOfColumn(column)),
    interactions: written ? [] : formula.terms.slice(right.length).map(([a, b]) => [a, b]),
    intercept: design.intercept,
    reading: reading && copyOfReading(reading),
    formula: formulaField(design, right),
    otherColumns: others.length > 0 ? others.map(copyOfInput) : undefined,
    outcomes: outcomes && [...outcomes],
  };
}

type RightSide = Pick<Findings, 'formula' | 'written' | 'learned'> & {
  inputs: { name: string; isFactor: boolean }[];
  variables: { isCategorical: boolean; suffixes: string[] }[];
};

function plainSide({ response, predictors, interactions, intercept }: Body): RightSide {
  if (interactions.some(([a, b]) => a >= b || b >= predictors.length))
    throw damaged('its "interactions" must be pairs of its predictors, in their order');
  if (predictors.some(({ kind, levels }) => kind === 'text' && !levels))
    throw damaged('its "predictors" must have levels for each text');
  const names = predictors.map(({ name }) => name);
  return {
    formula: plainFormula(
      response,
      names,
      interactions.map(([a, b]) => [a, b]),
      intercept,
    ),
    learned: new Map(),
    inputs: names.map((name) => ({ name, isFactor: false })),
    variables: predictors.map(({ levels }) => ({
      isCategorical: levels !== undefined,
      suffixes: levels ?? [''],
    })),
  };
}

function writtenSide(field: NonNullable<OptionalFields['formula']>): RightSide {
  const { text, dot, parameters, inputs, variables, learned } = field;
  const written = { text, dot: [...dot], parameters: parameters?.slice() };
  try {
    const calls = learned.map(({ call, values }) => [call, [...values]] as [string, number[]]);
    return { formula: formulaOf(written), written, learned: new Map(calls), inputs, variables };
  } catch (error) {
    if (!(error instanceof HouseholderError)) throw error;
    throw damaged(`its "formula" cannot be read: ${error.message}`);
  }
}

export function decodeDesign(body: Body): Design {
  const { predictors, otherColumns = [], reading, outcomes, glm, names } = body;
  const { inputs, variables, ...side } = body.formula ? writtenSide(body.formula) : plainSide(body);
  const { formula } = side;
  if (inputs.length !== predictors.length || variables.length !== formula.variables.length)
    throw damaged('its "formula" must have an input for each predictor, and each of its variables');
  const layout = {
    variables: variables.map(({ isCategorical, suffixes }, v) => ({
      name: formula.variables[v].name,
      isCategorical,
      suffixes: [...suffixes],
    })),
    terms: formula.terms,
    hasConstant: formula.intercept || otherColumns.some(({ role }) => role === 'absorb'),
  };
  const right = inputs.map((input, j): KnownInput => ({
    ...input,
    role: 'right',
    column: predictors[j],
  }));
  const findings: Findings = {
    ...side,
    inputs: [...right, ...otherColumns].map(copyOfInput),
    layout,
    isBinomial: glm !== undefined && FAMILIES[glm.family].isBinomial,
    outcomes: outcomes && [...outcomes],
    reading: reading && copyOfReading(reading),
  };
  // The columns are counted before any is made, since a damaged layout could describe billions.
  const count = widthsOf(layout).reduce((sum, width) => sum + width, 0);
  const design =
    count <= Math.max(names.length, predictors.length) ? designOf(findings) : undefined;
  const made = side.written?.parameters ?? design?.names;
  if (
    design?.intercept === body.intercept &&
    made?.length === names.length &&
    made.every((name, j) => name === names[j])
  )
    return design;
  throw damaged(
    `its "names" are not those that its ${body.formula ? '"formula"' : '"predictors", "interactions"'} and "intercept" make`,
  );
}
