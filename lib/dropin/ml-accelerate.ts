import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { report } from './debug';
import type { MlModule } from './ml-bridge';
import { decompositions } from './ml-decompositions';
import { functions, patchProducts } from './ml-functions';
import { patchMethods } from './ml-methods';

export type Replacements = ReturnType<typeof decompositions> & ReturnType<typeof functions>;

// The stand-ins rely on the originals' fields, which are the same in all of these.
const KNOWN_VERSION = /^6\.([5-9]|1[0-5])\.\d+$/;
const KNOWN_RANGE = '6.5 to 6.15';

// On the shared prototype, so that even two copies of this package patch it once.
const DONE = Symbol.for('householder.ml-matrix');
const warned = new Set<string>();

/** The version of the ml-matrix in this folder, if there is one. */
export function mlVersionIn(folder: string): string | undefined {
  try {
    const manifest = readFileSync(join(folder, 'package.json'), 'utf8');
    const { name, version } = JSON.parse(manifest) as { name?: string; version?: string };
    return name === 'ml-matrix' ? String(version) : undefined;
  } catch {
    return undefined;
  }
}

/** The version of ml-matrix that this file is the entry of, if it is one. */
export function mlVersionAt(filename: string): string | undefined {
  return /[\\/]matrix\.js$/.test(filename) ? mlVersionIn(dirname(filename)) : undefined;
}

export function reportCopy(version: string, folder: string, fate: string): void {
  report?.found(`ml-matrix ${version} in ${folder}`, fate);
}

function warnOfUnknown(version: string): void {
  if (warned.has(version)) return;
  warned.add(version);
  process.emitWarning(
    `householder speeds up ml-matrix ${KNOWN_RANGE}, and leaves ml-matrix ${version} as it is.`,
    { code: 'HOUSEHOLDER_UNKNOWN_ML_MATRIX' },
  );
}

/** Patches this copy's methods, and returns its other replacements. An unknown version gets none. */
export function accelerateMl(
  ml: MlModule,
  version = 'of an unknown version',
  filename = '',
): Replacements | undefined {
  const isKnown = KNOWN_VERSION.test(version);
  const fate = isKnown ? 'sped up' : `left alone, since only ${KNOWN_RANGE} are known`;
  reportCopy(version, dirname(filename), fate);
  if (!isKnown) {
    warnOfUnknown(version);
    return undefined;
  }
  const prototype = ml.AbstractMatrix.prototype as { [DONE]?: Replacements };
  if (!prototype[DONE]) {
    const classes = decompositions(ml);
    Object.defineProperty(prototype, DONE, {
      value: { ...classes, ...functions(ml, classes.SVD) },
    });
    // In this order, a product that is not large enough for the addon falls to the loops.
    patchMethods(ml);
    patchProducts(ml);
  }
  return prototype[DONE];
}
