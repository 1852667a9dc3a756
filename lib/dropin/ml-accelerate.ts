import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { MlModule } from './ml-bridge';
import { decompositions } from './ml-decompositions';
import { functions, patchProducts } from './ml-functions';

export type Replacements = ReturnType<typeof decompositions> & ReturnType<typeof functions>;

// The stand-ins rely on the originals' fields, which are the same from 6.8 to 6.15.
const KNOWN_VERSION = /^6\.(8|9|1[0-5])\.\d+$/;

// On the shared prototype, so that even two copies of this package patch it once.
const DONE = Symbol.for('householder.ml-matrix');
const warned = new Set<string>();

/** The version of ml-matrix that this file is the entry of, if it is one. */
export function mlVersionAt(filename: string): string | undefined {
  if (!/[\\/]matrix\.js$/.test(filename)) return undefined;
  try {
    const manifest = readFileSync(join(dirname(filename), 'package.json'), 'utf8');
    const { name, version } = JSON.parse(manifest) as { name?: string; version?: string };
    return name === 'ml-matrix' ? String(version) : undefined;
  } catch {
    return undefined;
  }
}

/** Patches this copy's products, and returns its other replacements. An unknown version gets none. */
export function accelerateMl(
  ml: MlModule,
  version = 'of an unknown version',
): Replacements | undefined {
  if (!KNOWN_VERSION.test(version)) {
    if (!warned.has(version)) {
      process.emitWarning(
        `householder speeds up ml-matrix 6.8 to 6.15, and leaves ml-matrix ${version} as it is.`,
        {
          code: 'HOUSEHOLDER_UNKNOWN_ML_MATRIX',
        },
      );
    }
    warned.add(version);
    return undefined;
  }
  const prototype = ml.AbstractMatrix.prototype as { [DONE]?: Replacements };
  if (!prototype[DONE]) {
    const classes = decompositions(ml);
    Object.defineProperty(prototype, DONE, {
      value: { ...classes, ...functions(ml, classes.SVD) },
    });
    patchProducts(ml);
  }
  return prototype[DONE];
}
