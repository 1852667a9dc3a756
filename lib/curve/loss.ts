// Robust losses. The cost is the sum of scale²·ρ(z) over z = (residual / scale)², as in SciPy, and each
// step weighs a row by ρ′(z).
import { columnNorm } from './columns';

/** How much less a large residual counts: in proportion to its size for the first two, and to its log for the last. */
export type LossName = 'huber' | 'softL1' | 'cauchy';

export interface Loss {
  name: LossName;
  scale: number;
}

/** Functions of u = |residual| / scale. They avoid u², which could overflow. */
interface Shape {
  rho(u: number): number;
  /** ρ′ */
  slope(u: number): number;
  /** ρ′ + 2z·ρ″, or 0 if that is negative. */
  curvature(u: number): number;
}

const hypot1 = (u: number) => (u > 1e100 ? u : Math.sqrt(1 + u * u));

const SHAPES: Record<LossName, Shape> = {
  huber: {
    rho: (u) => (u <= 1 ? u * u : 2 * u - 1),
    slope: (u) => (u <= 1 ? 1 : 1 / u),
    curvature: (u) => (u <= 1 ? 1 : 0),
  },
  softL1: {
    rho: (u) => 2 * u * (u / (hypot1(u) + 1)),
    slope: (u) => 1 / hypot1(u),
    curvature: (u) => hypot1(u) ** -3,
  },
  cauchy: {
    rho: (u) => (u > 1e100 ? 2 * Math.log(u) : Math.log1p(u * u)),
    slope: (u) => 1 / (1 + u * u),
    curvature: (u) => (u < 1 ? (1 - u * u) / (1 + u * u) ** 2 : 0),
  },
};

export const LOSS_NAMES = Object.keys(SHAPES);

/** The root of the cost. */
export function normUnder(loss: Loss | undefined, residuals: Float64Array): number {
  if (!loss) return columnNorm(residuals);
  const { rho } = SHAPES[loss.name];
  let sum = 0;
  for (let i = 0; i < residuals.length; i++) sum += rho(Math.abs(residuals[i]) / loss.scale);
  // Every ρ is z near 0, where its sum could underflow.
  return sum < 1e-200 ? columnNorm(residuals) : loss.scale * Math.sqrt(sum);
}

/** Multiplies each row of [J r] by the root of its weight. */
export function reweigh(loss: Loss, data: Float64Array, rows: number, byCurvature = false): void {
  const { slope, curvature } = SHAPES[loss.name];
  const weightOf = byCurvature ? curvature : slope;
  const last = data.length - rows;
  for (let i = 0; i < rows; i++) {
    const root = Math.sqrt(weightOf(Math.abs(data[last + i]) / loss.scale));
    for (let at = i; root !== 1 && at < data.length; at += rows) data[at] *= root;
  }
}
