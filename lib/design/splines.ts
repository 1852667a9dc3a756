// R's ns: its arguments, and where it puts the knots.
import { tooLarge } from '../addon/errors';
import type { Task } from '../addon/task';
import { argumentsOf, countOf, flagOf, sortedNumbersOf } from './arguments';
import { type Call, excerptOf, formulaError } from './expression';
import { quantiles } from './quantiles';
import type { Statistic, Transform } from './scope';
import { naturalSplineBasis } from './spline-basis';

const MOST_COLUMNS = 200;
/** 400 MB. */
const MOST_HELD = 50_000_000;

/** What the call says about the knots. */
interface Knots {
  call: Call;
  text: string;
  innerCount: number;
  inner?: number[];
  boundary?: number[];
}

/** It learns all its knots in ascending order, with a boundary knot at each end. */
export function naturalSplineOf(call: Call, text: string): Transform {
  const args = argumentsOf(call, text, ['x'], ['df', 'knots', 'intercept', 'Boundary.knots']);
  const fail = (message: string) => formulaError(text, call.at, message);
  const hasIntercept = flagOf(args.intercept, text, 'intercept');
  const least = hasIntercept ? 2 : 1;
  const df = args.df ? countOf(args.df, text, 'df', least, MOST_COLUMNS) : least;
  const inner = args.knots
    ? sortedNumbersOf(args.knots, text, 'knots')
    : df === least
      ? []
      : undefined;
  const boundary =
    args['Boundary.knots'] && sortedNumbersOf(args['Boundary.knots'], text, 'Boundary.knots');
  const width = inner ? inner.length + least : df;
  if (width > MOST_COLUMNS) throw fail(`ns may have up to ${MOST_COLUMNS} columns`);
  if (args.df && df !== width) throw fail(`These knots give df = ${width}, so leave df out`);
  if (boundary && !(boundary.length === 2 && boundary[0] < boundary[1]))
    throw fail('Boundary.knots must be two different numbers');

  const knots = { call, text, innerCount: width - least, inner, boundary };
  const transform = { call, x: args.x, width };
  if (inner && boundary) {
    const all = allKnots(knots, inner, boundary);
    return { ...transform, basis: () => naturalSplineBasis(all, hasIntercept) };
  }
  return {
    ...transform,
    statistic: () => knotStatistic(knots),
    basis: (all) =>
      all.length === knots.innerCount + 2 && areInOrder(all)
        ? naturalSplineBasis(all, hasIntercept)
        : undefined,
  };
}

/** Inner knots may repeat, but must lie strictly between the boundary knots. */
function areInOrder(knots: readonly number[]): boolean {
  const last = knots.length - 1;
  return knots.every(
    (knot, k) => k === 0 || (k === 1 || k === last ? knot > knots[k - 1] : knot >= knots[k - 1]),
  );
}

function allKnots(
  { call, text, inner: given }: Knots,
  inner: number[],
  [low, high]: number[],
): number[] {
  // Adding 0 turns −0 into 0, as saving the model would.
  const knots = [low, ...inner, high].map((knot) => knot + 0);
  if (areInOrder(knots)) return knots;
  const problem =
    given && low < high
      ? `must have its knots between ${low} and ${high}`
      : 'has too few different values to place its knots';
  throw formulaError(text, call.at, `${excerptOf(call)} ${problem}`);
}

/** For knots at quantiles it holds the column, and otherwise only its least and greatest value. */
function knotStatistic(knots: Knots): Statistic {
  const holdsColumn = !knots.inner;
  const [from, to] = knots.boundary ?? [-Infinity, Infinity];
  const range = Float64Array.of(Infinity, -Infinity);
  let held = new Float64Array(0);
  let count = 0;

  function grow(): void {
    if (count === MOST_HELD) {
      throw tooLarge(
        `${excerptOf(knots.call)} holds its column to find its quantiles, and can hold up to ${MOST_HELD} values. For more, give it knots = c(…)`,
      );
    }
    const larger = new Float64Array(Math.min(MOST_HELD, Math.max(1024, 2 * count)));
    larger.set(held);
    held = larger;
  }

  function add(values: Float64Array): void {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (!(value >= from && value <= to)) continue;
      if (value < range[0]) range[0] = value;
      if (value > range[1]) range[1] = value;
      if (!holdsColumn) continue;
      if (count === held.length) grow();
      held[count++] = value;
    }
  }

  function* finish(): Task<number[]> {
    const boundary = knots.boundary ?? [...range];
    const step = 1 / (knots.innerCount + 1);
    const shares = Array.from({ length: knots.innerCount }, (_, k) => (k + 1) * step);
    const inner =
      knots.inner ?? movedInside(yield* quantiles(held.subarray(0, count), shares), boundary);
    return allKnots(knots, inner, boundary);
  }

  const summary = () => (holdsColumn ? held.slice(0, count) : range.filter(Number.isFinite));
  return { holdsColumn, add, summary, merge: add, finish };
}

/** With many ties, a quantile may fall on a boundary. R moves it an eighth of the way to the next knot. */
function movedInside(inner: number[], boundary: number[]): number[] {
  return boundary.reduce((knots, end, side) => {
    const others = knots.filter((knot) => knot !== end);
    const nearest = others.at(side === 0 ? 0 : -1) ?? end;
    return knots.map((knot) => (knot === end ? end + (nearest - end) / 8 : knot));
  }, inner);
}
