import { readFileSync } from 'node:fs';
import { Dense } from './dense.mjs';

/** Matrices come back as Dense, with `dtype` set and NaN for R's NA. */
export function fixture(name) {
  const text = readFileSync(new URL(`../fixtures/${name}.json`, import.meta.url), 'utf8');
  return JSON.parse(text, (_, value) => {
    if (!value?.shape) return value;
    const result = new Dense(...value.shape);
    result.re.set(value.re.map((x) => x ?? NaN));
    result.im.set(value.im?.map((x) => x ?? NaN) ?? []);
    return Object.assign(result, { dtype: value.im ? 'complex128' : 'float64' });
  });
}

export const asMatrix = (recorded) => recorded.toMatrix(recorded.dtype);
