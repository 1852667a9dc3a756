// The design, once every row has been seen, and so the levels are known.
import { type Design, designOf, type Findings, knownInputs, namesFor } from './design';
import type { Frame, OpenInputs } from './frame';
import type { Plan } from './plan';
import { firstColumnsOf, type Layout } from './terms';

/**
 * `seen` has, for each variable, the codes that a complete row had. Beside the design it gives those
 * codes in the order of the design's levels.
 */
export function settleDesign(
  plan: Plan,
  open: OpenInputs,
  { variables, response }: Frame,
  seen: readonly ReadonlySet<number>[],
  known: Pick<Findings, 'learned' | 'isBinomial' | 'reading'>,
): { design: Design; codes: number[][] } {
  const codes = variables.map((variable, v) =>
    variable.isCategorical
      ? variable.order().filter((code) => variable.isLogical || seen[v].has(code))
      : [],
  );
  const layout: Layout = {
    variables: variables.map(({ isCategorical, levels, suffixes }, v) => ({
      name: plan.formula.variables[v].name,
      isCategorical,
      suffixes: isCategorical ? codes[v].map((code) => levels[code]) : suffixes,
    })),
    terms: plan.formula.terms,
    hasConstant: plan.formula.intercept || namesFor(plan, 'absorb').length > 0,
  };
  const inputs = knownInputs(plan, open.columns, variables, layout);
  const design = designOf({ ...plan, ...known, inputs, layout, outcomes: response?.settle() });
  return { design, codes };
}

/** On the variables that give the model matrix no column. */
export function notesOnDesign({ products, layout: { variables } }: Design): string[] {
  const used = new Set(products.flat().map(({ column }) => column));
  const firsts = firstColumnsOf(variables);
  const leftOut = variables.filter(
    ({ isCategorical, suffixes }, v) =>
      isCategorical && suffixes.length === 1 && !used.has(firsts[v]),
  );
  return leftOut.map(
    ({ name }) => `The text column "${name}" is left out, as it has only one value.`,
  );
}
