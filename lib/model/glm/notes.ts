// What a reader of a generalized linear model's table should know.
import { counted, quoted } from '../../io/wording';
import type { Rows } from '../passes';
import { FAMILIES, type Glm } from './families';
import type { Scoring, Setting } from './scoring';

/** `fractionalCounts` is a number of rows, and `infinite` has places in the rows' names. */
export function notesOnResponse(
  rows: Rows,
  model: Glm,
  fractionalCounts: number,
  infinite: number[],
): string[] {
  const notes: string[] = [];
  const { isBinomial } = FAMILIES[model.family];
  if (fractionalCounts > 0) {
    const [what, effect] = isBinomial
      ? [
          'number of successes (the response times the weight)',
          'The likelihood and the AIC round it',
        ]
      : ['response', 'So the likelihood is 0, and the AIC infinite'];
    notes.push(
      `In ${counted(fractionalCounts, 'row')}, the ${what} is not a whole number. ${effect}. The family 'quasi${model.family}' needs no whole numbers.`,
    );
  }
  if (infinite.length > 0) {
    const names = infinite.slice(0, 20).map((place) => quoted(rows.names[place]));
    const list =
      names.join(', ') + (infinite.length > 20 ? ` and ${infinite.length - 20} more` : '');
    const cause = isBinomial
      ? 'The outcome of some rows can be predicted perfectly (separation)'
      : 'Some rows whose response is 0 can be fitted perfectly';
    notes.push(
      `${cause}, so there is no finite estimate for ${list}. The numbers shown for those only serve to predict, and have no p-value. Any other estimate is that of the remaining rows.`,
    );
  }
  return notes;
}

export function notesOn(
  { rows, model, survey }: Setting,
  infinite: number[],
  { isAtEdge, isRunningOff }: Scoring,
): string[] {
  const notes = notesOnResponse(rows, model, survey.totals.fractionalCounts, infinite);
  if (isAtEdge) {
    notes.push(
      `The best fit puts the mean of a row on the edge of what a ${model.family} model allows, so the standard errors and p-values are not reliable. The ${model.link} link may not suit these data.`,
    );
  } else if (isRunningOff) {
    notes.push(
      'Some estimates depend only on rows whose fitted means are at their limits, to rounding, so those estimates are not reliable. Look for a predictor with extreme values.',
    );
  }
  return notes;
}
