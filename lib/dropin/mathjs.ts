// Speeds up one mathjs instance. This file does not load mathjs itself.
import { unexpected } from '../addon/errors';
import { report } from './debug';
import { attempt } from './fallback';
import type { Accelerated, Instance, TypedFunction } from './mathjs-bridge';
import { linearFunctions } from './mathjs-functions';
import { spectralFunctions } from './mathjs-spectral';

/** A matrix, and then more of them or the options of `eigs`. */
const ON_MATRICES = /^(Array|(Dense)?Matrix)(,(Array|(Dense)?Matrix|number|BigNumber|Object))*$/;
const accelerated = new WeakSet<object>();

// It stays a typed function with the same signatures, so that mathjs can still extend and search it.
function replacement(
  math: Instance,
  name: string,
  original: TypedFunction,
  fast: Accelerated[string],
): TypedFunction {
  const call = `mathjs ${name}`;
  const signatures: Record<string, unknown> = { ...original.signatures };
  for (const [signature, slow] of Object.entries(original.signatures ?? {})) {
    if (ON_MATRICES.test(signature)) {
      signatures[signature] = (a: unknown, b: unknown, c: unknown) =>
        attempt(call, () => fast(a, b, c)) ?? slow(a, b, c);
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
 * Makes matrix `multiply`, `qr`, `lusolve`, `inv`, `det`, `pinv`, `eigs`, `schur`, `sylvester` and
 * `lyap` native on an instance from `create(all)`, in its expression parser too. Returns the instance.
 */
export function accelerate<M extends object>(instance: M): M {
  const math = instance as unknown as Instance & Record<string, TypedFunction | undefined>;
  if (typeof math?.import !== 'function' || typeof math.typed !== 'function' || !math.DenseMatrix) {
    throw unexpected('math', "an instance from mathjs's create(all)", instance);
  }
  if (accelerated.has(instance)) return instance;
  accelerated.add(instance);
  report?.found(`mathjs ${math.version}`, 'sped up, in each instance given to accelerate');

  const functions = { ...linearFunctions(math), ...spectralFunctions(math) };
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
