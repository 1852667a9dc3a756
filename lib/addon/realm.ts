// Jest runs JavaScript in a `vm` context with built-in classes of its own, but loads addons outside
// it. The addon's arrays are then no `Float64Array` to their user, and equal none in a test.
import type { Addon, Callback } from './interface';

type Operation = (...args: unknown[]) => unknown;

const TYPES = { Float64Array, Float32Array, Int32Array };

/** The same memory, in this realm's classes. */
function localized(result: unknown): unknown {
  if (Array.isArray(result)) return Array.from(result, localized);
  if (!ArrayBuffer.isView(result)) return result;
  const { buffer, byteOffset, length, [Symbol.toStringTag]: name } = result as Float64Array;
  return new TYPES[name](buffer, byteOffset, length);
}

function wrapAll<T extends object>(operations: T, wrap: (operation: Operation) => unknown): T {
  const entries = Object.entries(operations) as [string, Operation][];
  return Object.fromEntries(entries.map(([name, operation]) => [name, wrap(operation)])) as T;
}

/** The addon, with results that belong to the realm that this code runs in. */
export function inThisRealm(native: Addon): Addon {
  if ((native.now as unknown) instanceof Object) return native;
  return {
    ...native,
    now: wrapAll(
      native.now,
      (operation) =>
        (...args: unknown[]) =>
          localized(operation(...args)),
    ),
    later: wrapAll(native.later, (operation) => (done: Callback, ...args: unknown[]) => {
      const localize: Callback = (error, result) => done(error, localized(result));
      return operation(localize, ...args);
    }),
  };
}
