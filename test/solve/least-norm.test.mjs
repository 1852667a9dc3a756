// With constraints, a ridge or weights, lstsq still gives the minimizer of least norm.
import { expect } from 'chai';
import { lstsq, lstsqBatch, Matrix, qr, regress } from 'householder';
import { dense, Dense, DTYPES, eps, isComplex } from '../support/dense.mjs';
import { integers, range } from '../support/designs.mjs';
import { expectClose } from '../support/expect.mjs';
import { build } from '../support/random.mjs';
import { exactly } from './exactly.mjs';

const RUNS = Number(process.env.HOUSEHOLDER_TEST_RUNS ?? 24);
const isSingle = (dtype) => eps(dtype) > 1e-9;
const toleranceOf = (dtype) => (isSingle(dtype) ? 2e-3 : 1e-9);

/** Small integers, with some columns that are exact sums of others, and then in mixed units. */
function draw(dtype, seed) {
  const pick = integers(seed);
  const number = () => ({ re: pick(19) - 9, im: isComplex(dtype) ? pick(7) - 3 : 0 });
  const [m, n] = [2 + pick(6), 2 + pick(isComplex(dtype) ? 3 : 4)];
  const rank = 1 + pick(n - 1);
  const bits = isSingle(dtype) ? 2 : 8;
  const units = range(n, () => 2 ** (pick(2 * bits + 1) - bits));
  const mixing = Dense.build(rank, n, (i, j) => (j < rank ? +(i === j) : pick(5) - 2) * units[j]);
  const a = Dense.build(m, rank, number).mul(mixing);
  const sides = [
    () => Dense.build(m, 1, number),
    () => a.mul(Dense.build(n, 1, (j) => (pick(9) - 4) / units[j])),
  ];
  const C = Dense.build(1 + pick(n), n, number);
  const d = C.mul(Dense.build(n, 1, pick(4) ? number : () => 0));
  return {
    pick,
    a: a.toMatrix(dtype),
    b: sides[pick(2)]().toMatrix(dtype),
    constraints: { C: C.toMatrix(dtype), d: d.toMatrix(dtype) },
  };
}

function expectExact(a, b, options, label) {
  const result = lstsq(a, b, options);
  const wanted = dense(exactly(a, b, options));
  // The exact solver's constraints are heavy rows, so its zeros are only tiny.
  if (wanted.norm() < 1e-80) expect(result.x.norm(), label).to.be.at.most(1000 * eps(a.dtype));
  else expectClose(result.x, wanted, toleranceOf(a.dtype), label);
  return result;
}

describe('the least norm', () => {
  for (const dtype of DTYPES) {
    const matrix = (rows) => Matrix.from(rows, { dtype });

    it(`holds under constraints, in ${dtype}`, () => {
      const constraints = { C: [[1, 1, 1, 1]], d: [1] };
      expectClose(
        lstsq(matrix([[1, -500, -8, 900]]), matrix([4]), { constraints }).x,
        [0.25897331, 0.30520085, 0.25980375, 0.17602209],
        isSingle(dtype) ? 1e-5 : 2e-8,
      );
      for (let seed = 0; seed < RUNS; seed++) {
        const { a, b, constraints } = draw(dtype, seed);
        expectExact(a, b, { constraints }, `seed ${seed}`);
      }
    });

    it(`does not jump where weights become stiff, in ${dtype}`, () => {
      for (let seed = 0; seed < RUNS; seed++) {
        const { a, b, constraints, pick } = draw(dtype, 100 + seed);
        const others = [{}, {}, { constraints }, { ridge: 2 ** -20 }][seed % 4];
        const isHeavy = range(a.rows, (i) => i === 0 || (i > 1 && pick(3) === 0));
        const [below, above] = [65_536, 65_537].map((heavy) => {
          const weights = isHeavy.map((is) => (is ? heavy : 1));
          return expectExact(a, b, { ...others, weights }, `seed ${seed}, weight ${heavy}`);
        });
        expect(above.rank).to.equal(below.rank);
        if (seed % 4 === 0) expect(below.route).to.be.oneOf(['rank-revealing', 'sorted-rows']);
      }
    });

    it(`holds with a ridge of any size, in ${dtype}`, () => {
      for (let seed = 0; seed < RUNS; seed++) {
        const { a, b, constraints } = draw(dtype, 200 + seed);
        const ridge = 2 ** [-100, -20, 0, 30, 60, 100][seed % 6];
        expectExact(a, b, seed % 5 ? { ridge, constraints } : { ridge }, `seed ${seed}`);
      }
      const a = matrix([[1, 2, 3, 4], [3, 4, 7, 1]]); // prettier-ignore
      for (const ridge of [1e30, 1e100, Number.MAX_VALUE]) {
        const constraints = { C: [[1, 1, 1, 2]], d: [7] };
        expectClose(
          lstsq(a, matrix([1, 2]), { ridge, constraints }).x,
          [1, 1, 1, 2],
          8 * eps(dtype),
        );
      }
    });

    it(`gives exact zeros where the constraints force them, in ${dtype}`, () => {
      const b = matrix([1, 2, 3]);
      for (const extra of [[], [0]]) {
        const widened = (rows) => rows.map((row) => [...row, ...extra]);
        const a = matrix(widened([[1, 2], [3, 4], [5, 7]])); // prettier-ignore
        const constraints = { C: widened([[1, 1], [1, -1]]), d: [0, 0] }; // prettier-ignore
        for (const others of [{}, { ridge: 1 }, { weights: [1, 1e20, 1] }]) {
          expect(lstsq(a, b, { constraints, ...others }).x.norm()).to.equal(0);
        }
        expectClose(lstsq(a, b, { constraints }).residualNorm, [Math.sqrt(14)], 8 * eps(dtype));
      }
    });
  }

  it('keeps a tiny d, and a tiny A under a ridge', () => {
    const constraints = { C: [[1, 1, 0], [1, -1, 0]], d: [0, 2 ** -700] }; // prettier-ignore
    const { x } = lstsq([[1, 2, 0]], [1], { constraints });
    expectClose(
      x.map((value) => value * 2 ** 701),
      [1, -1, 0],
    );
    const small = lstsq([[2 ** -700, 2 ** -699]], [1], { ridge: 1 }).x;
    expectClose(
      small.map((value) => value * 2 ** 700),
      [1, 2],
    );
  });

  it('holds where only the constraints have a column', () => {
    const a = Matrix.from([[2 ** 48, 2 ** 48, 2 ** 41, 0, 0]]);
    const C = Matrix.from([[1, -3, -1, -5, 0], [9, -3, 4, 0, 1]]); // prettier-ignore
    expectExact(a, Matrix.from([2 ** 40]), { constraints: { C, d: Matrix.from([0, 0]) } });
  });

  it('is the same from a pivoted QR', () => {
    const [a, b] = [Matrix.from([[1, -500, -8, 900], [1, 1, 1, 1]]), Matrix.from([4, 1])]; // prettier-ignore
    expectClose(qr(a, { pivot: true }).solve(b), exactly(a, b));
  });
});

describe('heavy rows beside a column in other units', () => {
  const rowsOf = (u, w) => [[1, 1, 0, u], [1, 0, 2, 2 * u], [1, 2, 3, -u], [2, 1, 1, 3 * u], [0, w, w, 0]]; // prettier-ignore
  const expectEach = (x, u, tolerance) =>
    expectClose(
      dense(x).re.map((value, j) => value * (j === 3 ? u : 1)),
      [1, 2, 3, 4],
      tolerance,
    );

  it('cost no digits, in any type and with any option', () => {
    for (const dtype of DTYPES) {
      const w = isSingle(dtype) ? 2 ** 14 : 1e12;
      for (const u of [1, 2 ** 14, 2 ** 40, 2 ** -40]) {
        const a = Matrix.from(rowsOf(u, w), { dtype });
        const b = Matrix.from([7, 15, 10, 19, 5 * w], { dtype });
        const all = [{}, { ridge: 1e-60 }, { weights: [1, 1e6, 1, 1, 1] }, { refine: true }];
        all.push({ constraints: { C: [[2, -1, 0, 0]], d: [0] } });
        if (!isComplex(dtype)) all.push({ nonNegative: true });
        for (const options of all) expectEach(lstsq(a, b, options).x, u, 45 * eps(dtype));
        expect(lstsq(a, b).route).to.equal('sorted-rows');
      }
    }
  });

  it('are still fitted where a huge column hides their other entries', () => {
    const a = [[0, -1e-16, 0, -30], [-1e-10, 0, -1e24, 60]]; // prettier-ignore
    for (const options of [{}, { ridge: 1e-200 }]) {
      const { x, residualNorm } = lstsq(a, [-6, -6], options);
      expectClose([x[2] * 1e24, x[3]], [18, 0.2]);
      expect(residualNorm).to.be.below(1e-13);
    }
    const constraints = { C: [[0, 1e-16, 1e24, 0]], d: [0] };
    expect(lstsq(a, [-6, -6], { constraints }).residualNorm).to.be.below(1e-13);
  });

  it('cost no digits in a stack, even where they are as large as that column', () => {
    for (const [u, w] of [
      [2 ** 40, 1e12],
      [2 ** 20, 1e6],
      [2 ** 17, 1e5],
    ]) {
      const { x } = lstsqBatch([rowsOf(u, w)], [[7, 15, 10, 19, 5 * w]]);
      expectEach(x.data, u, 1e-14);
    }
  });

  it('are found anywhere in a tall matrix', () => {
    const [u, w] = [2 ** 40, 1e11];
    for (const place of [0, 1234, 4999]) {
      const entry = (i, j) =>
        (i === place ? [0, w, w, 0] : [1, i % 7, i % 11, u * (1 + (i % 5))])[j];
      const a = build(5000, 4, entry);
      expectEach(lstsq(a, a.mul([1, 2, 3, 4 / u])).x, u, 1e-12);
    }
  });

  it('cost no unknown its digits, whatever the units and with some unknowns at zero', () => {
    for (let seed = 0; seed < 8 * RUNS; seed++) {
      const pick = integers(seed);
      const n = 3 + pick(5);
      const m = n + [4, 12, 100][pick(3)];
      const units = range(n, () => 2 ** (pick(3) ? 0 : pick(81) - 40));
      const [row, w] = [pick(m), 2 ** (24 + pick(14))];
      const sizeOf = (i, j) => (i !== row ? pick(19) - 9 : j < 2 ? w : 0);
      const a = build(m, n, (i, j) => sizeOf(i, j) * units[j]);
      const wanted = range(n, (j) => (j < 2 || pick(4) ? 1 + pick(9) : 0));
      const { x } = lstsq(a, a.mul(wanted.map((value, j) => value / units[j])));
      expectClose(
        x.map((value, j) => value * units[j]),
        wanted,
        1e-12,
        `seed ${seed}`,
      );
    }
  });

  it('are not looked for among rows of weight zero', () => {
    const a = Matrix.from([...rowsOf(2 ** 40, 1e12), [1e15, 0, 1e15, 1e27]]);
    const weights = [1, 1, 1, 1, 1, 0];
    expectEach(lstsq(a, [7, 15, 10, 19, 5e12, 1], { weights }).x, 2 ** 40, 1e-14);
  });
});

describe('stiff weights in a model', () => {
  it('leave its standard errors their digits', () => {
    const x = [[1, 1, 0], [1, 0, 2], [1, 2, 3], [2, 1, 1], [3, 1, 7], [0, 1, 1]]; // prettier-ignore
    const errorsAt = (heavy) =>
      regress(x, [1, 2, 4, 3, 5, 9], { weights: [1, 1, 1, 1, 1, heavy], intercept: false })
        .standardErrors;
    // Past 1e16 the last row is a constraint, to rounding, so more weight changes nothing.
    expectClose(errorsAt(1e22), errorsAt(1e16), 1e-9);
  });
});
