// A model's table, as text.
import { formatCoefficients, formatNotes, formatP } from '../inference/coefficients';
import { formatNumber } from '../matrix/format';
import { estimatedOf, type Statistics, summaryOf } from './summary';

export function formatSummary(statistics: Statistics): string {
  const { robust, intercept } = statistics;
  const model = summaryOf(statistics);
  const { degreesOfFreedom, rank, fStatistic } = model;
  const lines = [
    ...formatCoefficients(estimatedOf(statistics), model.tValues, model.pValues),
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
  return [...lines, ...formatNotes(model.notes)].join('\n');
}
