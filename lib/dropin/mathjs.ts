// Speeds up one mathjs instance. This file does not load mathjs itself.
import { unexpected } from '../addon/errors';
import { attempt } from './fallback';
import { type Accelerated, type MakeMatrix, mathjsFunctions } from './mathjs-functions';

type Implementation = (...args: unknown[]) => unknown;
type TypedFunction = Implementation & { signatures?: Record<string, Implementation> };

/** The parts of an instance that are used here. */
interface Instance {
  import(functions: Record<string, unknown>, options: { override: boolean }): void;
  config(): { number: string };
  typed: {
    (name: string, signatures: Record<string, unknown>): TypedFunction;
    referToSelf(make: (self: Implementation) => unknown): unknown;
  };
  DenseMatrix: new (parts: Parameters<MakeMatrix>[0]) => object;
}

const ON_MATRICES = /^(Array|Matrix|DenseMatrix)(,(Array|Matrix|DenseMatrix))?$/;
const accelerated = new WeakSet<object>();

// It stays a typed function with the same signatures, so that mathjs can still extend and search it.
function replacement(
  math: Instance,
  name: string,
  original: TypedFunction,
  fast: Accelerated,
): TypedFunction {
  const signatures: Record<string, unknown> = { ...original.signatures };
  for (const [signature, slow] of Object.entries(original.signatures ?? {})) {
    if (ON_MATRICES.test(signature)) {
      signatures[signature] = (a: unknown, b: unknown) =>
        attempt(`mathjs ${name}`, () => fast(a, b)) ?? slow(a, b);
    } else if (signature === 'any,any,...any') {
      signatures[signature] = math.typed.referToSelf(
        (self) => (a: unknown, b: unknown, rest: unknown[]) =>
          rest.reduce((x, y) => self(x, y), self(a, b)),
      );
    }
  }
  return math.typed(name, signatures);
}

/**
 * Makes `qr`, `lusolve`, `inv`, `det`, `pinv` and matrix `multiply` native on an instance from
 * `create(all)`, in its expression parser too. Returns the instance.
 */
export function accelerate<M extends object>(instance: M): M {
  const math = instance as unknown as Instance & Record<string, TypedFunction | undefined>;
  if (typeof math?.import !== 'function' || typeof math.typed !== 'function' || !math.DenseMatrix) {
    throw unexpected('math', "an instance from mathjs's create(all)", instance);
  }
  if (accelerated.has(instance)) return instance;
  accelerated.add(instance);

  const functions = mathjsFunctions(
    (parts) => new math.DenseMatrix(parts),
    () => math.config().number === 'number',
  );
  const replacements: Record<string, TypedFunction> = {};
  for (const [name, fast] of Object.entries(functions)) {
    const original = math[name];
    if (original?.signatures) replacements[name] = replacement(math, name, original, fast);
  }
  const originals = Object.keys(replacements).map((name) => [name, math[name]] as const);
  math.import(replacements, { override: true });
  // The import makes a function of its own, so what others have put on the original goes there.
  for (const [name, original] of originals) {
    const now = math[name] as TypedFunction;
    for (const key of Reflect.ownKeys(original as object)) {
      const property = Object.getOwnPropertyDescriptor(original, key) as PropertyDescriptor;
      if (!Object.hasOwn(now, key)) Object.defineProperty(now, key, property);
    }
  }
  return instance;
}
