// The seeded data of a row, in files that every side reads.
import { appendFileSync, existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generator } from '../test/support/random.mjs';
import { PEERS } from './cache.mjs';

function filled(array, seed) {
  const next = generator(seed);
  for (let at = 0; at < array.length; at++) array[at] = next();
  return array;
}

const DATA = {
  symmetric(a, n) {
    for (let j = 0; j < n; j++) for (let i = 0; i < j; i++) a[i + j * n] = a[j + i * n];
  },
  definite(a, n) {
    DATA.symmetric(a, n);
    for (let j = 0; j < n; j++) a[j + j * n] += n;
  },
  symmetricMembers(a, n) {
    for (let start = 0; start < a.length; start += n * n) DATA.symmetric(a.subarray(start), n);
  },
  // The columns' sizes run from 1e-12 to 1e12, in a scattered order.
  mixedUnits(a, m) {
    const n = a.length / m;
    for (let j = 0; j < n; j++) {
      const unit = 10 ** (24 * ((0.618034 * j) % 1) - 12);
      for (let i = 0; i < m; i++) a[i + j * m] *= unit;
    }
  },
  // Times from 0 to 4.
  decay(a) {
    a.forEach((x, i) => (a[i] = 2 * x + 2));
  },
  // The last column is nearly the first.
  twins(a, m) {
    for (let i = 0, at = a.length - m; i < m; i++, at++) a[at] = a[i] + 1e-5 * a[at];
  },
  // An intercept then leaves the slopes as they are.
  centered(a, m) {
    for (let start = 0; start < a.length; start += m) {
      const column = a.subarray(start, start + m);
      const mean = column.reduce((sum, x) => sum + x) / m;
      for (let i = 0; i < m; i++) column[i] -= mean;
    }
  },
};

/** A modest linear predictor for row i. */
function linearAt(a, m, i) {
  let sum = 0.3;
  for (let j = 0; j * m < a.length; j++) sum += (a[i + j * m] * (j % 2 ? -1 : 1)) / (j + 1);
  return sum;
}

function poissonQuantile(mean, share) {
  let count = 0;
  for (let mass = Math.exp(-mean); (share -= mass) > 0 && mass > 0; mass *= mean / count) count++;
  return count;
}

/** Each row's shop and then each row's week, with 20 rows to a shop and 2,000 to a week. */
function groupsOf(m) {
  const counts = [m / 20, Math.max(m / 2000, 5)];
  const draws = filled(new Float64Array(2 * m), 11);
  return draws.map((x, at) => Math.floor(((x + 1) / 2) * counts[+(at >= m)]));
}

// Each gives row i's response, from noise between −1 and 1.
const RESPONSES = {
  logistic: (noise, a, m, i) => +((noise + 1) / 2 < 1 / (1 + Math.exp(-linearAt(a, m, i)))),
  poisson: (noise, a, m, i) => poissonQuantile(Math.exp(linearAt(a, m, i)), (noise + 1) / 2),
  absorbed: (noise, a, m, i, groups) =>
    linearAt(a, m, i) + Math.sin(groups[i]) + Math.cos(groups[m + i]) + noise,
  decay: (noise, a, m, i) => 2.5 * Math.exp(-1.3 * a[i]) + 0.5 + 0.1 * noise,
};

const PADDED = Array.from({ length: 1000 }, (_, i) => String(i).padStart(3, '0'));

/** Several times quicker than toFixed. */
function sixDecimals(x) {
  const units = Math.round(Math.abs(x) * 1e6);
  return `${x < 0 ? '-' : ''}${(units / 1e6) | 0}.${PADDED[((units / 1e3) | 0) % 1000]}${PADDED[units % 1000]}`;
}

/** The path of a CSV whose last column, y, follows the others. It is slow to make, so it is kept. */
export function csvOf(m, n) {
  const path = join(PEERS, `${m}x${n}.csv`);
  if (existsSync(path)) return path;
  mkdirSync(PEERS, { recursive: true });
  const [next, partial] = [generator(1), `${path}.part`];
  writeFileSync(partial, `${Array.from({ length: n - 1 }, (_, j) => `x${j},`).join('')}y\n`);
  for (let start = 0; start < m; start += 1000) {
    let text = '';
    for (let i = start; i < Math.min(start + 1000, m); i++) {
      let y = next();
      for (let j = 0; j < n - 1; j++) {
        const x = next();
        y += j < 2 ? (1 - 3 * j) * x : 0;
        text += `${sixDecimals(x)},`;
      }
      text += `${sixDecimals(y)}\n`;
    }
    appendFileSync(partial, text);
  }
  renameSync(partial, path);
  return path;
}

/**
 * A is column-major, or a row-major stack of `count`. b is float64, with an entry for each row.
 * A third file has the rows' groups, if there are any.
 */
export function problemOf({ work, m, n, count, dtype, data }, folder) {
  if (work === 'csv') return { files: [csvOf(m, n)] };
  const length = (count ?? 1) * m * n * (dtype === 'complex128' ? 2 : 1);
  const a = filled(new (dtype === 'float32' ? Float32Array : Float64Array)(length), 31 * m + n);
  DATA[data]?.(a, m);
  const b = filled(new Float64Array((count ?? 1) * m), 7);
  const groups = data === 'absorbed' ? groupsOf(m) : undefined;
  if (RESPONSES[data]) b.forEach((noise, i) => (b[i] = RESPONSES[data](noise, a, m, i, groups)));
  const arrays = Object.entries({ a, b, ...(groups && { groups }) });
  for (const [name, values] of arrays) writeFileSync(join(folder, name), values);
  const files = arrays.map(([name]) => join(folder, name));
  return { work, m, n, count, dtype, files };
}
