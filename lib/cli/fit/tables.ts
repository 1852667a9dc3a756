// The tables that `fit` gives besides the model's own.
import { unparse } from 'papaparse';
import { formatP } from '../../inference/coefficients';
import { formatNumber, formatTable, printable } from '../../matrix/format';
import type { AnovaRow } from '../../model/anova';
import { FAMILIES, type Glm, isLinear } from '../../model/glm/families';
import type { Summary } from '../../model/summary';

/** A name that starts like a formula gets a quote in front, so that a spreadsheet shows it as text. */
export function coefficientsCsv(model: Summary): string {
  const columns = [model.coefficients, model.standardErrors, model.tValues, model.pValues];
  const data = model.names.map((name, j) => [
    printable(name),
    ...columns.map((values) => (Number.isNaN(values[j]) ? 'NA' : values[j])),
  ]);
  const fields = ['name', 'coefficient', 'standardError', 'tValue', 'pValue'];
  return `${unparse({ fields, data }, { escapeFormulae: true, newline: '\n' })}\n`;
}

export function formatAnova(rows: AnovaRow[], glm: Glm): string {
  const header = [
    '',
    'df',
    isLinear(glm) ? 'Sum of squares' : 'Deviance',
    FAMILIES[glm.family].hasFixedDispersion ? 'Chi-square' : 'F',
    'p',
  ];
  const cells = rows.map(({ term, degreesOfFreedom, deviance, statistic, pValue }) => [
    printable(term),
    String(degreesOfFreedom),
    formatNumber(deviance),
    formatNumber(statistic, 4),
    formatP(pValue),
  ]);
  return ['What each term adds to those above it', '', ...formatTable([header, ...cells], 1)].join(
    '\n',
  );
}
