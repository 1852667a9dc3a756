// What the search needs from a problem. It never sees a row, so the residuals may come from a
// function, or from passes over a file.
import type { Task } from '../addon/task';
import { EPS, filled, norm, type Vector } from './vectors';

/** A point, and the root of its cost: the norm of its residuals, unless there is a loss. */
export interface Sample {
  point: Vector;
  norm: number;
}

/** What to linearize. */
export interface Request {
  /** The parameters whose derivatives are wanted. The others get columns of zeros. */
  columns: readonly number[];
  /** Whether differences are worth twice the evaluations, for three more digits. */
  isPrecise: boolean;
  /** The residuals are linear in these parameters, so a difference may take a long step. */
  isLinear?: boolean;
  /** Weigh the rows by the loss's curvature, as the covariance does. */
  isForCovariance?: boolean;
}

/** With J = Q·R, the cost changes by about ‖c + R·s‖² − ‖c‖² over a step s. */
export interface Linearization extends Sample {
  /** The columns of R, one for each parameter. */
  columns: Vector[];
  /** c, which is Qᵀ times the residuals. */
  projected: Vector;
  /** The norm of each column. */
  lengths: Vector;
  /** How far each column may be from the truth, as a norm. */
  errors: Vector;
  /** The same for the residuals. A smaller change of `norm` means nothing. */
  noise: number;
  /** The norm of the observations, or 0 if only the residuals are known. */
  size: number;
}

export interface Problem {
  /** Whether a linearization has every digit, asked for or not. */
  readonly hasDerivatives: boolean;
  /** The norm at a point that the search will linearize if it is lower. It may be NaN or infinite. */
  trial(point: Vector): Task<number>;
  /** The norms at points that the search only looks at. */
  norms(points: Vector[]): Task<number[]>;
  /** Nothing, if the residuals or their derivatives are not finite there. */
  linearize(point: Vector, request: Request): Task<Linearization | undefined>;
  /** Those of `among` that the residuals are linear in, all at once. */
  linearParameters(point: Vector, among: readonly number[]): Task<number[]>;
  /** About `count` of the values that x takes, if they are known. A peak or a step must lie among them. */
  landmarks(count: number): Task<number[]>;
}

/** The relative error of a column of exact derivatives, after its QR. */
const ROUNDING = 128 * EPS;

/** The bounds of the parameters. */
export class Box {
  constructor(
    readonly lower: Vector,
    readonly upper: Vector,
  ) {}

  /** The parameters that equal bounds do not fix. */
  movable(): number[] {
    const movable: number[] = [];
    for (let j = 0; j < this.lower.length; j++) if (this.lower[j] < this.upper[j]) movable.push(j);
    return movable;
  }

  clamp(j: number, value: number): number {
    return Math.min(Math.max(value, this.lower[j]), this.upper[j]);
  }

  has(j: number, value: number): boolean {
    return value >= this.lower[j] && value <= this.upper[j] && Number.isFinite(value);
  }

  isOnBound(j: number, value: number): boolean {
    return value === this.lower[j] || value === this.upper[j];
  }

  /** point + t·direction, moved into the box. It stays finite. */
  move(point: Vector, t: number, direction: Vector): number[] {
    const moved = point.slice();
    for (let j = 0; j < moved.length; j++) {
      const value = this.clamp(j, point[j] + t * direction[j]);
      if (Number.isFinite(value)) moved[j] = value;
    }
    return moved;
  }

  /** The largest t for which point + t·direction is inside, and the parameter that then stops it. */
  reach(point: Vector, direction: Vector): { t: number; blocked: number } {
    let t = Infinity;
    let blocked = -1;
    for (let j = 0; j < point.length; j++) {
      if (direction[j] === 0) continue;
      const own = ((direction[j] > 0 ? this.upper : this.lower)[j] - point[j]) / direction[j];
      if (own < t) [t, blocked] = [own, j];
    }
    return { t, blocked };
  }
}

/** Thrown by `Budget.spend`, and caught by the search. */
export class BudgetSpent extends Error {}

/** Counts the evaluations of the residuals. */
export class Budget {
  used = 0;

  constructor(public most: number) {}

  spend(count = 1): void {
    if (this.used + count > this.most) throw new BudgetSpent();
    this.used += count;
  }
}

/**
 * Unpacks the triangle of [J r], whose columns are those in `wanted` and then the residuals. The noise
 * is that of rounding alone, for `rows` observations of norm `size`. So are the errors, but for any extra ones.
 */
export function linearizationOf(
  sample: Sample,
  wanted: readonly number[],
  triangle: ArrayLike<number>,
  rows: number,
  size: number,
  extraErrors?: (length: number, at: number) => number,
): Linearization {
  const { point } = sample;
  const k = wanted.length;
  const columnAt = (at: number) => {
    const column = filled(k, 0);
    for (let i = 0; i <= at && i < k; i++) column[i] = triangle[i + at * (k + 1)];
    return column;
  };
  const columns = new Array<Vector>(point.length).fill(filled(k, 0));
  const lengths = filled(point.length, 0);
  const errors = filled(point.length, 0);
  // The terms of a sum can be far larger than the sum, and each is rounded.
  let largestTerm = 0;
  wanted.forEach((j, at) => {
    columns[j] = columnAt(at);
    lengths[j] = norm(columns[j]);
    errors[j] = ROUNDING * lengths[j] + (extraErrors?.(lengths[j], at) ?? 0);
    if (errors[j] < lengths[j] / 100)
      largestTerm = Math.max(largestTerm, Math.abs(point[j]) * lengths[j]);
  });
  const noise = EPS * (size + largestTerm + Math.sqrt(rows) * sample.norm);
  return {
    point,
    norm: sample.norm,
    columns,
    projected: columnAt(k),
    lengths,
    errors,
    noise,
    size,
  };
}
