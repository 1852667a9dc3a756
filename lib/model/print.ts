// A model's table, as text.
import { namesFor } from '../design/design';
import { nameOfResponse } from '../design/response';
import { formatCoefficients, formatNotes, formatP } from '../inference/coefficients';
import { counted, quoted } from '../io/wording';
import { formatNumber, printable } from '../matrix/format';
import { isLinear } from './glm/families';
import { likelihoodOf, type ModelState } from './state';
import { estimatedOf, type Statistics, summaryOf } from './summary';

const residualLine = ({ sigma, degreesOfFreedom }: Statistics) =>
  `Residual standard error ${formatNumber(sigma)} on ${degreesOfFreedom} degrees of freedom`;

function linearLines(statistics: Statistics): string[] {
  const { rSquared, adjustedRSquared, fStatistic, fPValue, rank, names } = summaryOf(statistics);
  const lines = [
    residualLine(statistics),
    `R² ${formatNumber(rSquared)}, adjusted ${formatNumber(adjustedRSquared)}, ` +
      `rank ${rank} of ${names.length}`,
  ];
  if (Number.isNaN(fStatistic)) return lines;
  const degrees = `${rank - +statistics.intercept} and ${estimatedOf(statistics).testDegreesOfFreedom}`;
  const test = `F ${formatNumber(fStatistic)} on ${degrees} degrees of freedom, p ${formatP(fPValue)}`;
  return [...lines, test];
}

function devianceLines(state: ModelState): string[] {
  const { deviance, nullDeviance, dispersion, aic, iterations } = likelihoodOf(state);
  const { degreesOfFreedom, hasFixedDispersion } = state.statistics;
  const figures = [
    ...(hasFixedDispersion ? [] : [`dispersion ${formatNumber(dispersion)}`]),
    ...(Number.isNaN(aic) ? [] : [`AIC ${formatNumber(aic)}`]),
    counted(iterations, 'iteration'),
  ].join(', ');
  return [
    `Deviance ${formatNumber(deviance)} on ${degreesOfFreedom} degrees of freedom, ` +
      `null deviance ${formatNumber(nullDeviance)}`,
    figures[0].toUpperCase() + figures.slice(1),
  ];
}

/** The coefficients, then `lines` about the whole fit, and then the notes. */
export function formatSummary(statistics: Statistics, lines = linearLines(statistics)): string {
  const { tValues, pValues, notes } = summaryOf(statistics);
  const { robust, description = robust && `robust (${robust})` } = statistics;
  return [
    ...formatCoefficients(estimatedOf(statistics), tValues, pValues),
    '',
    ...lines,
    ...(description ? [`Standard errors and tests are ${printable(description)}`] : []),
    ...formatNotes(notes),
  ].join('\n');
}

function titleOf({ design, glm, rows, droppedRows }: ModelState): string {
  const response = nameOfResponse(design.formula.response);
  const success = design.outcomes ? ` being ${quoted(design.outcomes[1])}` : '';
  const family = isLinear(glm) ? '' : ` (${glm.family}, ${glm.link} link)`;
  const dropped = droppedRows > 0 ? `, after ${droppedRows} with a missing value were dropped` : '';
  return printable(`Fit of ${response}${success}${family} on ${rows} rows${dropped}`);
}

function absorbedLines({ design, effects }: ModelState): string[] {
  if (!effects) return [];
  const columns = namesFor(design, 'absorb').map(
    (name, k) => `${quoted(name)} (${counted(effects[k].levels.length, 'level')})`,
  );
  return [printable(`Absorbed effects of ${columns.join(', ')}`)];
}

export function formatModel(state: ModelState): string {
  const { statistics, design, glm } = state;
  const lines = design.written?.parameters
    ? [residualLine(statistics)]
    : isLinear(glm)
      ? linearLines(statistics)
      : devianceLines(state);
  return `${titleOf(state)}\n\n${formatSummary(statistics, [...lines, ...absorbedLines(state)])}`;
}
