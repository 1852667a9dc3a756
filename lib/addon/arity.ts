// Refusing arguments that a public call does not take. JavaScript would drop them in silence, so
// that `Q.mul(b, { adjoint: true })` would give Q·b.
import { describe, type HouseholderError, invalid } from './errors';

/** Whether the arguments are what `map`, `forEach` or `Array.from` passes to a callback. */
function isCallback(name: string, args: ArrayLike<unknown>): boolean {
  // In `A.norm(2, 0)`, the 0 is NumPy's axis.
  if (args.length === 2) return Number.isInteger(args[1]) && name !== 'norm';
  const list = args[2];
  if (args.length !== 3) return false;
  if (list instanceof Map || list instanceof Set) return list.has(args[1]);
  if (!Array.isArray(list) && !ArrayBuffer.isView(list)) return false;
  return Number.isInteger(args[1]) && Object.is((list as unknown[])[args[1] as number], args[0]);
}

function refusal(name: string, args: ArrayLike<unknown>, most: number): HouseholderError | null {
  const extra = Array.from(args).find((x, at) => at >= most && x !== undefined);
  if (extra === undefined || isCallback(name, args)) return null;
  const allowed = most === 0 ? 'no arguments' : `at most ${most} argument${most > 1 ? 's' : ''}`;
  return invalid(`${name} takes ${allowed}, but was also given ${describe(extra)}`);
}

/** Throws if there are more than `most` arguments. */
export function checkArity(name: string, args: ArrayLike<unknown>, most: number): void {
  const error = args.length > most && refusal(name, args, most);
  if (error) throw error;
}

/** The language calls the first two with arguments of its own, and `dispose` serves as a listener. */
const UNCHECKED = ['toJSON', 'toString', 'dispose', 'constructor'];

type Method = (...args: unknown[]) => unknown;

function checked(name: string, method: Method, most: number): Method {
  function withCheck(this: unknown, ...args: unknown[]): unknown {
    const error = args.length > most && refusal(name, args, most);
    if (!error) return method.apply(this, args);
    if (name.endsWith('Async')) return Promise.reject(error);
    throw error;
  }
  return Object.defineProperties(withCheck, {
    name: { value: name },
    length: { value: method.length },
  });
}

/**
 * Gives every method of a class that check, static ones too. JavaScript stops counting parameters
 * at one with a default, so `counts` must name those methods. `Infinity` leaves a method as it is.
 */
export function checkMethodArity(
  type: { prototype: object },
  counts: Record<string, number> = {},
): void {
  for (const owner of [type, type.prototype]) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (typeof value !== 'function' || UNCHECKED.includes(name)) continue;
      const most = counts[name] ?? (value as Method).length;
      if (most === Infinity) continue;
      Object.defineProperty(owner, name, { value: checked(name, value as Method, most) });
    }
  }
}
