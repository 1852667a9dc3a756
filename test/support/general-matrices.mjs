// Square matrices that are hard for the nonsymmetric eigenvalue problem, and checks of its results.
import { expect } from 'chai';
import { Matrix, qr } from 'householder';
import { dense, Dense, eps, isComplex } from './dense.mjs';
import { expectOrthonormal, expectScaled, expectUpper } from './expect.mjs';
import { build, lowRank, random } from './random.mjs';

/** From this order on, the iteration is the multishift one. */
export const MULTISHIFT = 128;

export const routeAt = (n) =>
  n < 2 ? 'triangular' : n < MULTISHIFT ? 'double-shift' : 'multishift';

export const complexOf = (dtype) => (eps(dtype) > 1e-10 ? 'complex64' : 'complex128');

/** A complex vector as an array of { re, im }. */
export const listOf = (values) => values.toArray().flat();

/** Each kind of n×n matrix by name, as a function that makes it. */
export function kindsOf(n, dtype = 'float64') {
  const a = random(n, n, dtype);
  const from = (entry) => build(n, n, entry, dtype);
  const weighted = (weight) =>
    from((i, j) => {
      const [x, w] = [a.get(i, j), weight(i, j)];
      return isComplex(dtype) ? { re: x.re * w, im: x.im * w } : x * w;
    });
  const rotated = (t) => {
    const q = qr(a).Q.toMatrix();
    return q.mul(t).mul(q.adjoint());
  };
  const isSingle = eps(dtype) > 1e-10;
  const [range, least, most] = isSingle ? [1e6, 1e-36, 3e38] : [1e14, 1e-305, 1e308];
  const grade = (i) => range ** (i / n);
  const jordan = (value) => from((i, j) => (i === j ? value : +(j === i + 1)));
  return {
    random: () => a,
    offset: () => a.add(from(() => 1e6)),
    'columns in mixed units': () => weighted((_, j) => 10 ** ((j % 13) - 6)),
    'variables in mixed units': () => weighted((i, j) => grade((7 * i) % n) / grade((7 * j) % n)),
    'graded down': () => weighted((i, j) => 1 / (grade(i) * grade(j))),
    'graded up': () => weighted((i, j) => grade(i) * grade(j)),
    'low rank': () => lowRank(n, n, 3, dtype),
    ones: () => from(() => 1),
    zero: () => from(() => 0),
    clustered: () => rotated(from((i, j) => (i === j ? 1 + i * eps(dtype) : 0))),
    repeated: () => rotated(from((i, j) => (i === j ? i % 3 : 0))),
    'repeated pairs': () => rotated(from((i, j) => ((i ^ 1) === j ? i - j : 0))),
    defective: () => rotated(jordan(2)),
    nilpotent: () => rotated(jordan(0)),
    'Jordan block': () => jordan(2),
    'lower Jordan block': () => jordan(0).transpose(),
    'perturbed Jordan block': () => jordan(0).set(n - 1, 0, 1e-20),
    'nearly triangular': () => weighted((i, j) => (i <= j ? 1 : i === j + 1 ? 1e-25 : 0)),
    Hessenberg: () => weighted((i, j) => +(i <= j + 1)),
    tridiagonal: () => weighted((i, j) => +(Math.abs(i - j) < 2)),
    sparse: () => weighted((i, j) => +(Math.sin(i * i + 7 * j * j + i * j) > 1 - 12 / n / n)),
    reducible: () => weighted((i, j) => +(i === j || (i % 5 !== 1 && j % 7 !== 2))),
    'skew-symmetric': () => a.sub(a.adjoint()),
    unitary: () => qr(a).Q.toMatrix(),
    cycle: () => from((i, j) => +(i === (j + 1) % n)),
    'several cycles': () => from((i, j) => +(i === (j + 4) % n)),
    reversal: () => from((i, j) => +(i + j === n - 1)),
    'coupled swaps': () => from((i, j) => ((i ^ 1) === j ? 1 : i === (j + 1) % n ? 1e-9 : 0)),
    companion: () => from((i, j) => (i === 0 ? a.get(0, j) : +(i === j + 1))),
    Grcar: () => from((i, j) => (i === j + 1 ? -1 : +(j >= i && j <= i + 3))),
    Frank: () => from((i, j) => (i <= j + 1 ? n - Math.max(i, j) : 0)),
    'near overflow': () => a.scale(most / n / 4),
    'near underflow': () => a.scale(least),
  };
}

/** ‖A·V − V·diag(values)‖ in units of n·ε·‖A‖, for the worst column. */
export function residualOf(a, values, vectors) {
  const norm = dense(a).norm() || 1;
  const [v, w] = [dense(vectors), dense(values).scale(1 / norm)];
  const product = dense(a)
    .scale(1 / norm)
    .mul(v);
  const n = v.rows;
  let worst = 0;
  for (let j = 0; j < n; j++) {
    let sum = 0;
    for (let at = j * n; at < (j + 1) * n; at++) {
      sum += (product.re[at] - w.re[j] * v.re[at] + w.im[j] * v.im[at]) ** 2;
      sum += (product.im[at] - w.re[j] * v.im[at] - w.im[j] * v.re[at]) ** 2;
    }
    worst = Math.max(worst, Math.sqrt(sum));
  }
  return worst / (Math.max(n, 1) * eps(a.dtype));
}

function expectNormalized(vectors, label) {
  const { re, im, rows: n } = dense(vectors);
  for (let j = 0; j < n; j++) {
    let [largest, sum] = [j * n, 0];
    const square = (at) => re[at] ** 2 + im[at] ** 2;
    for (let at = j * n; at < (j + 1) * n; at++) {
      sum += square(at);
      if (square(at) > square(largest)) largest = at;
    }
    const isUnit = Math.abs(sum - 1) < (20 + n) * eps(vectors.dtype);
    expect(isUnit && re[largest] > 0 && im[largest] === 0, `${label}: vector ${j}`).to.equal(true);
  }
}

/** Each complex value comes just before its conjugate, and so do the columns of `vectors`. */
function expectPairs(values, vectors, label) {
  const list = listOf(values);
  for (let j = 0; j < list.length; j++) {
    const column = vectors && dense(vectors.column(j));
    if (list[j].im === 0) {
      if (column) expect(column.im.some(Boolean), label).to.equal(false);
      continue;
    }
    expect(list[j].im, label).to.be.above(0);
    expect(list[j + 1], label).to.deep.equal({ re: list[j].re, im: -list[j].im });
    j++;
    if (column) expect(column.adjoint().transpose().minus(vectors.column(j)).norm()).to.equal(0);
  }
}

export function expectEig(a, { values, vectors, leftVectors }, label = 'eig') {
  const [n, dtype] = [a.rows, complexOf(a.dtype)];
  expect([values.shape, values.dtype, vectors.shape, vectors.dtype], label).to.deep.equal([
    [n, 1],
    dtype,
    [n, n],
    dtype,
  ]);
  expect(residualOf(a, values, vectors), `${label}: A·v − λ·v`).to.be.below(5);
  if (leftVectors) {
    const residual = residualOf(a.adjoint(), values.adjoint().transpose(), leftVectors);
    expect(residual, `${label}: uᴴ·A − λ·uᴴ`).to.be.below(5);
  }
  for (const side of leftVectors ? [vectors, leftVectors] : [vectors]) {
    expectNormalized(side, label);
    if (!isComplex(a.dtype)) expectPairs(values, side, label);
  }
}

/** The eigenvalues that T's diagonal blocks show, which must be in standard form. */
function valuesOfForm(t, label) {
  if (isComplex(t.dtype)) return t.diagonal();
  const values = Matrix.from(t.diagonal(), { dtype: 'complex128' });
  for (let k = 0; k + 1 < t.rows; k++) {
    if (t.get(k + 1, k) === 0) continue;
    const [[a, b], [c, d]] = t.slice([k, k + 2], [k, k + 2]).toArray();
    const next = k + 2 < t.rows ? t.get(k + 2, k + 1) : 0;
    const isStandard = a === d && Math.sign(b) === -Math.sign(c) && next === 0;
    expect(isStandard, `${label}: the block at row ${k}`).to.equal(true);
    const im = Math.sqrt(Math.abs(b)) * Math.sqrt(Math.abs(c));
    values.set(k, 0, { re: a, im }).set(k + 1, 0, { re: a, im: -im });
  }
  return values;
}

export function expectSchur(a, { Q, T, values }, label = 'schur') {
  const q = Q.toMatrix();
  expect([q.dtype, values.dtype], label).to.deep.equal([T.dtype, complexOf(a.dtype)]);
  expectOrthonormal(q);
  expectUpper(T, isComplex(T.dtype) ? 0 : 1);
  const back = dense(q).mul(T).mul(dense(q).adjoint());
  expectScaled(back, a, a.rows / 3, a.dtype, `${label}: A − Q·T·Qᴴ`);
  expectScaled(values, valuesOfForm(T, label), 1, a.dtype, `${label}: values`);
  if (!isComplex(T.dtype)) expectPairs(values, undefined, label);
}

/** The same values in any order, each within `tolerance(expected value)`. Returns their places. */
export function expectSameValues(found, expected, tolerance, label) {
  const [left, wanted] = [dense(found), dense(expected)];
  expect(left.rows, label).to.equal(wanted.rows);
  return Array.from(wanted.re, (re, k) => {
    const gaps = left.re.map((x, at) => Math.hypot(x - re, left.im[at] - wanted.im[k]));
    const at = gaps.indexOf(Math.min(...gaps));
    expect(gaps[at], label).to.be.at.most(tolerance(Math.hypot(re, wanted.im[k])));
    left.re[at] = Infinity;
    return at;
  });
}

/** The companion matrix of a Butterworth filter of that order, and its poles. */
export function butterworth(order, cutoff) {
  const angles = Array.from({ length: order }, (_, k) => (Math.PI * (k + 0.5)) / order);
  const poles = angles.map((t) => ({ re: -cutoff * Math.sin(t), im: cutoff * Math.cos(t) }));
  const coefficients = [1];
  for (let k = 0; k < order; k++) {
    const ratio = Math.cos((Math.PI * k) / 2 / order) / Math.sin((Math.PI * (k + 1)) / 2 / order);
    coefficients.push(coefficients[k] * ratio * cutoff);
  }
  const a = build(order, order, (i, j) => (i === 0 ? -coefficients[j + 1] : +(i === j + 1)));
  return { a, poles: Dense.build(order, 1, (i) => poles[i]) };
}

/** A stable system whose variables are in units up to 1e12 apart, and the same in equal units. */
export function mixedUnitPlant(n = 30) {
  const unit = (i) => 1e12 ** (((7 * i) % n) / (n - 1));
  const entry = (i, j) => Math.sin(1 + i * j + 2 * i) / Math.sqrt(n) - (i === j ? 1.2 : 0);
  const a = build(n, n, (i, j) => (entry(i, j) * unit(i)) / unit(j));
  return { a, even: build(n, n, entry), unit };
}
