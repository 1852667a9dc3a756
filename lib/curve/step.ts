// One step of Levenberg and Marquardt's method, in Moré's form: it minimizes the linearized cost within a
// trust region, ‖D·s‖ ≤ radius, and here also within the bounds.
import type { Task } from '../addon/task';
import { hasEffect, isDetermined, type Mode, modesOf } from './modes';
import type { Box, Linearization } from './problem';
import { addMultiple, dot, filled, norm, times, type Vector } from './vectors';

export interface Step {
  point: Vector;
  /** ‖D·s‖ */
  length: number;
  /** The share of the cost that it should remove. */
  gain: number;
  isDamped: boolean;
}

/** The cosine between a parameter's column and the residuals. It has the gradient's sign. */
export function slopeOf(at: Linearization, j: number): number {
  return dot(times(1 / at.lengths[j], at.columns[j]), at.projected) / at.norm;
}

/** Those of `among` that have an effect, and that the gradient does not press against a bound. */
export function freeParameters(at: Linearization, box: Box, among: readonly number[]): number[] {
  return among.filter((j) => {
    if (!hasEffect(at, j)) return false;
    if (at.point[j] === box.lower[j]) return slopeOf(at, j) < 0;
    return at.point[j] !== box.upper[j] || slopeOf(at, j) > 0;
  });
}

/** The λ at which the step is about as long as the radius. `parts` are the residuals along each mode. */
function dampingFor(modes: Mode[], parts: Vector, radius: number): number {
  // 1 / length is nearly linear in λ, and concave, so Newton's steps reach its root from below.
  let damping = 0;
  for (let tries = 0; tries < 50; tries++) {
    let squares = 0;
    let slope = 0;
    for (let k = 0; k < modes.length; k++) {
      const { value } = modes[k];
      const share = ((parts[k] / radius) * value) / (value * value + damping);
      squares += share * share;
      slope += (share * share) / (value * value + damping);
    }
    const length = Math.sqrt(squares);
    if (length <= 1.05) break;
    damping += ((length - 1) * squares) / slope;
  }
  return damping;
}

/** −(RᵀR + λ·D²)⁻¹·Rᵀ·c, for n parameters. */
function dampedStep(modes: Mode[], c: Vector, damping: number, n: number): number[] {
  const change = filled(n, 0);
  for (const { value, left, right } of modes)
    addMultiple(change, (-value / (value * value + damping)) * dot(left, c), right);
  return change;
}

/** R·s */
export function effectOf(at: Linearization, change: Vector): number[] {
  const effect = filled(at.projected.length, 0);
  for (let j = 0; j < change.length; j++) addMultiple(effect, change[j], at.columns[j]);
  return effect;
}

/** The steps that can be taken from one point. */
export class Steps {
  private constructor(
    readonly at: Linearization,
    private readonly box: Box,
    readonly free: readonly number[],
    private readonly scales: Vector,
    /** The determined ones only. A step along another would follow rounding errors. */
    readonly modes: Mode[],
    /** c along each of them. */
    readonly parts: Vector,
  ) {}

  static *from(
    at: Linearization,
    box: Box,
    among: readonly number[],
    scales = at.lengths,
  ): Task<Steps> {
    const free = freeParameters(at, box, among);
    const modes = (yield* modesOf(at, free, scales)).filter(isDetermined);
    const parts = modes.map(({ left }) => dot(left, at.projected));
    return new Steps(at, box, free, scales, modes, parts);
  }

  /**
   * Bates and Watts's relative offset: the share of the residuals' norm that a full step would remove.
   * It is 0 at a minimum, and has no unit.
   */
  get offset(): number {
    return norm(this.parts) / this.at.norm || 0;
  }

  /** A parameter that meets a bound stays there, and the others then go on as is best without it. */
  *within(radius: number): Task<Step> {
    const { at, box, scales } = this;
    const n = at.point.length;
    let { free, modes } = this;
    let point = at.point;
    let isDamped = false;
    const settled = filled(n, 0);
    for (;;) {
      const c =
        point === at.point ? at.projected : addMultiple(effectOf(at, settled), 1, at.projected);
      const parts = modes.map(({ left }) => dot(left, c));
      const damping = radius === Infinity ? 0 : dampingFor(modes, parts, radius);
      isDamped ||= damping > 0;
      const change = dampedStep(modes, c, damping, n);
      for (const j of free) change[j] -= point[j] - at.point[j];
      const { t, blocked } = box.reach(point, change);
      const moved = box.move(point, Math.min(t, 1), change);
      point = moved;
      if (t > 1) break;
      moved[blocked] = (change[blocked] > 0 ? box.upper : box.lower)[blocked];
      settled[blocked] = moved[blocked] - at.point[blocked];
      free = free.filter((j) => j !== blocked);
      modes = (yield* modesOf(at, free, scales)).filter(isDetermined);
    }
    return this.to(point, isDamped);
  }

  to(point: Vector, isDamped = false): Step {
    const { at, scales } = this;
    const change = addMultiple(point.slice(), -1, at.point);
    const effect = times(1 / at.norm, effectOf(at, change));
    const gain = (-2 * dot(effect, at.projected)) / at.norm - dot(effect, effect);
    for (let j = 0; j < change.length; j++) change[j] *= scales[j];
    return { point, length: norm(change), gain, isDamped };
  }
}
