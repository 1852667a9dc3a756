// Seeded matrices that look like real data. Every entry is exact in its type, so a column that is
// made as a sum of others is exactly dependent.
import { Dense, eps, isComplex } from './dense.mjs';
import { generator } from './random.mjs';

export const range = (length, entry = (i) => i) => Array.from({ length }, (_, i) => entry(i));

/** An integer from 0 up to, but not including, `count`. */
export function integers(seed) {
  const next = generator(seed);
  return (count) => Math.floor(((next() + 1) / 2) * count);
}

export function fromColumns(columns, dtype = 'float64') {
  return Dense.build(columns[0].length, columns.length, (i, j) => columns[j][i]).toMatrix(dtype);
}

/** An intercept, offsets, indicators and counts; then sums, differences and copies; in mixed units. */
export function design(rows, dtype, seed) {
  const pick = integers(seed);
  const isSingle = eps(dtype) > 1e-9;
  const column = (entry) => Array.from({ length: rows }, (_, i) => entry(i));
  const makers = [
    () => column(() => pick(21) - 10),
    () => column(() => +(pick(3) === 0)),
    () => {
      const [offset, step] = isSingle ? [100 + pick(900), 1] : [1.7e12 + pick(1e9), 36e5];
      return column(() => offset + step * pick(isSingle ? 200 : 500));
    },
    () => column(() => (isSingle ? 10 : 6e4) * pick(60)),
  ];
  const base = [column(() => 1), ...Array.from({ length: 1 + pick(4) }, () => makers[pick(4)]())];
  const made = Array.from({ length: pick(4) }, () => {
    const [u, v, factor] = [base[pick(base.length)], base[pick(base.length)], pick(3) - 1];
    return column((i) => u[i] + factor * v[i]);
  });
  const columns = [...base, ...made].map((entries) => ({ entries, place: pick(1000) }));
  columns.sort((u, v) => u.place - v.place);

  const mixed = pick(2);
  const units = columns.map(() => (mixed ? 2 ** (pick(41) - 20) : 1));
  const turns = isComplex(dtype) ? [[1, 0], [0, 1], [1, -1], [2, 1]] : [[1, 0]]; // prettier-ignore
  const turned = (value, at) => {
    const [re, im] = turns[at % turns.length];
    return { re: value * re, im: value * im };
  };
  return {
    a: Dense.build(rows, columns.length, (i, j) =>
      turned(columns[j].entries[i] * units[j], i + j),
    ).toMatrix(dtype),
    b: Dense.build(rows, 1, (i) => turned(5 + (i % 17) + pick(4), i)).toMatrix(dtype),
  };
}

/** Row i is sⁱ·[0…0, 1, −c, …, −c]. Pivoting leaves it as it is, and misses its one tiny singular value. */
export function kahan(n, c, dtype = 'float64') {
  const s = Math.sqrt(1 - c * c);
  return Dense.build(n, n, (i, j) => s ** i * (i === j ? 1 : i < j ? -c : 0)).toMatrix(dtype);
}
