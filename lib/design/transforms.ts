// The calls whose values depend on a whole column: scale, poly and ns.
import { invalid } from '../addon/errors';
import { quoted } from '../io/wording';
import { deparse, type Expression } from './expression';
import { polyOf, scaleOf } from './poly';
import type { Basis, Scope, Transform } from './scope';
import { naturalSplineOf } from './splines';

const TRANSFORMS = new Map([
  ['scale', scaleOf],
  ['poly', polyOf],
  ['ns', naturalSplineOf],
]);

/** Reads and checks the arguments, if the expression is such a call. */
export function transformOf(node: Expression, text: string): Transform | undefined {
  return node.type === 'call' ? TRANSFORMS.get(node.name)?.(node, text) : undefined;
}

/** The transform may learn after this call, but must have before its basis is first used. */
export function openTransform(transform: Transform, { learned }: Scope): Basis {
  const key = deparse(transform.call);
  const open = () => {
    const numbers = transform.statistic ? learned.get(key) : [];
    const basis =
      Array.isArray(numbers) && numbers.every(Number.isFinite) && transform.basis(numbers);
    if (basis) return basis;
    throw invalid(`The model is damaged: it lacks what ${quoted(key)} learned from its column`);
  };
  let basis = learned.has(key) ? open() : undefined;
  return (x) => (basis ??= open())(x);
}
