// A model's table, as text.
import { formatNumber, formatTable, printable } from '../matrix/format';
import { type Statistics, summaryOf } from './summary';

/** Below this, a p-value has lost digits to underflow, or is 0. */
const LEAST_P = 1e-300;

const formatP = (p: number) => (p < LEAST_P ? `<${LEAST_P}` : formatNumber(p, 3));

export function formatSummary(statistics: Statistics): string {
  const { robust, intercept } = statistics;
  const model = summaryOf(statistics);
  const { degreesOfFreedom, rank, fStatistic } = model;
  const rows = model.names.map((name, j) => [
    printable(name),
    ...(Number.isNaN(model.coefficients[j])
      ? ['aliased']
      : [
          formatNumber(model.coefficients[j], 7),
          formatNumber(model.standardErrors[j], 5),
          formatNumber(model.tValues[j], 4),
          formatP(model.pValues[j]),
        ]),
  ]);
  const lines = [
    ...formatTable([['', 'Estimate', 'Std. error', 't', 'p'], ...rows], 1),
    '',
    `Residual standard error ${formatNumber(model.sigma)} on ${degreesOfFreedom} degrees of freedom`,
    `R² ${formatNumber(model.rSquared)}, adjusted ${formatNumber(model.adjustedRSquared)}, ` +
      `rank ${rank} of ${model.names.length}`,
  ];
  if (!Number.isNaN(fStatistic)) {
    lines.push(
      `F ${formatNumber(fStatistic)} on ${rank - +intercept} and ${degreesOfFreedom} ` +
        `degrees of freedom, p ${formatP(model.fPValue)}`,
    );
  }
  if (robust) lines.push(`Standard errors and tests are robust (${robust})`);
  return [...lines, ...model.notes.map((note) => `Note: ${printable(note)}`)].join('\n');
}
