// How each row sits in a model: its residual, and how much it pulls the fit.
import { invalid } from '../addon/errors';
import type { Task } from '../addon/task';
import { NewRows } from '../design/new-rows';
import { ROLES } from '../design/plan';
import { concatenate } from '../matrix/dtype';
import type { AsyncTableData } from '../table/open';
import { withTable } from '../table/tasks';
import type { Batch } from '../table/types';
import type { Evaluated, Evaluator } from './evaluation';
import { FAMILIES, isLinear, outOfRange } from './glm/families';
import { LINKS } from './glm/links';
import { variancesAt } from './inference';
import type { Likelihood, ModelState } from './state';

/** One entry for each row, and NaN for a row with a missing value. */
export interface Diagnostics {
  /** The mean of y, such as a probability. */
  fitted: Float64Array;
  /** As R's `residuals`: y − fitted for a linear model or a curve, and otherwise the deviance residual. */
  residual: Float64Array;
  /** The residual over its own standard deviation, as R's `rstandard`. */
  standardized: Float64Array;
  /** From 0 to 1: how much the row's own y decides its fitted value. */
  leverage: Float64Array;
  /** How far the fit would move without the row, as R's `cooks.distance`. */
  cooksDistance: Float64Array;
}

const KEYS = ['fitted', 'residual', 'standardized', 'leverage', 'cooksDistance'] as const;

/** A leverage this near 1 is 1, and the row's residual then says nothing. */
const ROUNDING = 1e-10;

/** x·(XᵀWX)⁻¹·xᵀ for each row. Absorbed effects add a part that the model does not keep. */
function* unscaledVariances(state: ModelState, { x }: Evaluated): Task<Float64Array> {
  const { statistics, unscaledRoot, effects, likelihood } = state;
  const { root, intercept } = statistics;
  if (effects) return new Float64Array(x.rows).fill(NaN);
  if (unscaledRoot) return yield* variancesAt({ root: unscaledRoot, intercept }, x, 1);
  return yield* variancesAt(
    { root, intercept },
    x,
    Math.sqrt((likelihood as Likelihood).dispersion),
  );
}

export function* diagnose(state: ModelState, block: Evaluated): Task<Diagnostics> {
  const { glm, statistics } = state;
  const { dispersion } = state.likelihood as Likelihood;
  // In extreme units, a linear model's sigma may be a double where its square is not.
  const spread = isLinear(glm) ? statistics.sigma : Math.sqrt(dispersion);
  const [family, link] = [FAMILIES[glm.family], LINKS[glm.link]];
  const { eta, frame } = block;
  const leverage = yield* unscaledVariances(state, block);
  const [fitted, residual, standardized, cooksDistance] = KEYS.map(
    () => new Float64Array(frame.rows),
  );
  for (let i = 0; i < frame.rows; i++) {
    const [y, weight, mu] = [frame.y[i], frame.weights?.[i] ?? 1, link.inverse(eta[i])];
    if (weight > 0 && !Number.isNaN(y) && !family.accepts(y))
      throw outOfRange(glm.family, y, frame.placeOf(i));
    // Far out, a probability rounds to 0 or 1, and its variance to 0.
    const near = Math.min(Math.max(eta[i], link.lowest), link.highest);
    const [mean, complement] = [link.inverse(near), link.complement(near)];
    const scale = Math.sqrt(weight) / Math.sqrt(family.variance(mean, complement));
    const error = family.isBinomial ? y * complement - (1 - y) * mean : y - mu;
    const pearson = error * scale;
    const deviance = isLinear(glm)
      ? pearson
      : Math.sign(error) *
        Math.sqrt(Math.max(weight * family.unitDeviance(y, mean, complement), 0));
    const h = leverage[i] * (scale * link.derivative(near)) ** 2;
    const rest = weight === 0 || Math.abs(h - 1) < ROUNDING ? NaN : 1 - h;
    // With no predictor, a row that lacks its y still has a mean.
    const isDropped = Number.isNaN(y + mu);
    fitted[i] = isDropped ? NaN : mu;
    residual[i] = isLinear(glm) ? y - mu : deviance;
    leverage[i] = isDropped ? NaN : h;
    standardized[i] = deviance / spread / Math.sqrt(rest);
    cooksDistance[i] = ((pearson / spread / rest) ** 2 * h) / statistics.root.cols;
  }
  return { fitted, residual, standardized, leverage, cooksDistance };
}

export function joinDiagnostics(blocks: Diagnostics[]): Diagnostics {
  const columns = KEYS.map((key) => [key, concatenate(blocks.map((block) => block[key]))]);
  return Object.fromEntries(columns) as Diagnostics;
}

/** A fit never saw the other values of a row that it dropped, so those must raise no error now. */
function blankIncomplete(batch: Batch): Batch {
  const lacking = new Uint8Array(batch.rows);
  for (const column of batch.columns)
    for (let i = 0; i < batch.rows; i++) if (Number.isNaN(column[i])) lacking[i] = 1;
  if (!lacking.includes(1)) return batch;
  const columns = batch.columns.map((column) => column.map((x, i) => (lacking[i] ? NaN : x)));
  return { ...batch, columns };
}

export function diagnosticsOf(
  state: ModelState,
  evaluator: Evaluator,
  data: AsyncTableData,
): Task<Diagnostics> {
  if (!state.likelihood) {
    throw invalid(
      'This model was saved by an older release, which kept too little for diagnostics. Fit it again',
    );
  }
  const rows = new NewRows(state.design, ROLES, 'missing');
  const how = { products: state.design.products, unseen: 'missing', wantsX: true } as const;
  return withTable(data, rows.request, function* (table) {
    const [frameOf, blocks] = [rows.framesOf(table), [] as Diagnostics[]];
    yield* table.read(function* (batch) {
      const frame = frameOf(blankIncomplete(batch));
      blocks.push(...(yield* evaluator.evaluate(frame, how, (block) => diagnose(state, block))));
    });
    return joinDiagnostics(blocks);
  });
}
