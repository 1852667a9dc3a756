import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { LeastSquaresAccumulator, lstsq, qr } from 'householder';
import { dense } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectRejection,
  expectSameBits,
  expectUpper,
} from '../support/expect.mjs';
import { build, lowRank, random, randomVector } from '../support/random.mjs';

const rowsOf = (a, start, end) => ({
  data: a.data,
  shape: [end - start, a.cols],
  stride: [1, a.rows],
  offset: start,
});

function expectSameAnswer(accumulator, a, b) {
  const [found, expected] = [accumulator.solve(), lstsq(a, b)];
  expect([accumulator.rows, found.rank]).to.deep.equal([a.rows, expected.rank]);
  expectClose(found.x, expected.x, 1e-10);
  expect(found.residualNorm).to.be.closeTo(
    expected.residualNorm,
    1e-11 * (1 + expected.residualNorm),
  );
}

describe('LeastSquaresAccumulator', () => {
  it('agrees with lstsq however the rows are cut, stored and merged', () => {
    const batches = fc.array(fc.oneof(fc.nat(5), fc.nat(3000)), { maxLength: 6 });
    const property = fc.property(
      batches,
      fc.integer({ min: 0, max: 9 }),
      fc.boolean(),
      (sizes, n, deficient) => {
        const m = sizes.reduce((sum, size) => sum + size, 0);
        const [a, b] = [deficient ? lowRank(m, n, n >> 1) : random(m, n), randomVector(m)];
        const halves = [new LeastSquaresAccumulator(n), new LeastSquaresAccumulator(n)];
        let start = 0;
        sizes.forEach((size, at) =>
          halves[at % 2].add(rowsOf(a, start, start + size), b.subarray(start, (start += size))),
        );
        expectSameAnswer(
          halves[0].merge(LeastSquaresAccumulator.fromBytes(halves[1].toBytes())),
          a,
          b,
        );
      },
    );
    fc.assert(property, { seed: 3, numRuns: 100 });
  });

  it('takes single rows, and has the R of all of them', () => {
    const [a, b] = [random(40, 3), randomVector(40)];
    const accumulator = new LeastSquaresAccumulator(3);
    a.toArray().forEach((row, i) => accumulator.add(row, b[i]));
    expectSameAnswer(accumulator, a, b);
    expectUpper(accumulator.R);
    expectClose(accumulator.R.data.map(Math.abs), qr(a).R.data.map(Math.abs));
    accumulator.R.data.fill(0);
    expect(dense(accumulator.R).norm()).to.be.above(0);
  });

  it('counts every one of many async batches', async () => {
    const [a, b] = [random(20_000, 6), randomVector(20_000)];
    const accumulator = new LeastSquaresAccumulator(6);
    const starts = Array.from({ length: 19 }, (_, i) => 1000 * i);
    const pending = starts.map((start) =>
      accumulator.addAsync(rowsOf(a, start, start + 1000), b.subarray(start, start + 1000)),
    );
    accumulator.add(rowsOf(a, 19_000, 20_000), b.subarray(19_000));
    await Promise.all(pending);
    expectSameAnswer(accumulator, a, b);
  });

  it('is unchanged by a batch that fails', async () => {
    const accumulator = new LeastSquaresAccumulator(2).add(
      [
        [1, 2],
        [3, 5],
      ],
      [1, 2],
    );
    const before = accumulator.toBytes();
    const bad = random(5000, 2).set(4999, 1, NaN);
    expectCode(
      () => accumulator.add(bad, randomVector(5000)),
      'ERR_NOT_FINITE',
      /row 4999, column 1/,
    );
    await expectRejection(accumulator.addAsync(bad, randomVector(5000)), 'ERR_NOT_FINITE');
    expectCode(() => accumulator.add([[1, 2, 3]], [1]), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => accumulator.add([[1, { re: 1, im: 1 }]], [1]), 'ERR_INVALID_INPUT');
    expectCode(() => accumulator.merge(new LeastSquaresAccumulator(3)), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => accumulator.merge({ n: 2 }), 'ERR_INVALID_INPUT');
    expect(accumulator.toBytes()).to.deep.equal(before);
    expectCode(() => new LeastSquaresAccumulator(1e7), 'ERR_TOO_LARGE');
  });

  it('refuses at once the row that makes it overflow, and carries on', () => {
    const accumulator = new LeastSquaresAccumulator(1).add([1.2e308], 1).add([1.2e308], 1);
    const before = accumulator.toBytes();
    expectCode(() => accumulator.add([1.2e308], 1), 'ERR_NOT_FINITE', /overflows/);
    expectCode(() => accumulator.add([1e200], 1, { weights: 1e300 }), 'ERR_NOT_FINITE');
    expectCode(() => accumulator.merge(accumulator), 'ERR_NOT_FINITE');
    const many = build(300, 1, () => 1e307);
    expectCode(() => accumulator.add(many, randomVector(300)), 'ERR_NOT_FINITE');
    expectCode(() => accumulator.add([NaN], 1), 'ERR_NOT_FINITE', /A must be finite/);
    expectCode(() => accumulator.add([1], NaN, { weights: 0 }), 'ERR_NOT_FINITE', /b must be/);
    expect(accumulator.toBytes()).to.deep.equal(before);
    expect(accumulator.add([1], 1).rows).to.equal(3);
  });

  it('gives the same bits whether or not it was read, or refused a batch, on the way', () => {
    const [a, b] = [random(1500, 5), randomVector(1500)];
    const [quiet, watched] = [new LeastSquaresAccumulator(5), new LeastSquaresAccumulator(5)];
    a.toArray().forEach((row, i) => {
      for (const each of [quiet, watched]) each.decay(0.999).add(row, b[i]);
      if (i % 37 > 0) return;
      void [watched.R, watched.solve(), watched.toBytes()];
      new LeastSquaresAccumulator(5).merge(watched);
      const bad = random(255, 5).set(254, 4, NaN);
      expectCode(() => watched.add(bad, randomVector(255)), 'ERR_NOT_FINITE');
    });
    expectSameBits(watched.toBytes(), quiet.toBytes());
  });

  it('counts its own rows twice when merged with itself', () => {
    for (const m of [3, 200, 700]) {
      const [a, b] = [random(m, 2), randomVector(m)];
      const accumulator = new LeastSquaresAccumulator(2);
      a.toArray().forEach((row, i) => accumulator.add(row, b[i]));
      const twice = build(2 * m, 2, (i, j) => a.get(i % m, j));
      expectSameAnswer(accumulator.merge(accumulator), twice, [...b, ...b]);
    }
  });

  describe('on many regular rows, whose rounding errors lean one way', () => {
    const errorOf = (accumulator) => {
      const [intercept, slope] = accumulator.solve().x;
      return Math.hypot(intercept - 1, slope - 2);
    };
    const rowsFor = (m) => [
      build(m, 2, (i, j) => (j ? i % 2 : 1)),
      Float64Array.from({ length: m }, (_, i) => 1 + 2 * (i % 2)),
    ];
    const limitFor = (m) =>
      10 * Math.max(errorOf(new LeastSquaresAccumulator(2).add(...rowsFor(m))), Number.EPSILON);

    it('is within ten times the error of one batch, given a million singly', () => {
      const accumulator = new LeastSquaresAccumulator(2);
      for (let i = 0; i < 1e6; i++) accumulator.add([1, i % 2], 1 + 2 * (i % 2));
      expect(errorOf(accumulator)).to.be.at.most(Math.min(limitFor(1e6), 2e-14));
    });

    for (const [size, count] of [
      [6, 10_000],
      [300, 3000],
    ]) {
      it(`is so too for ${count} batches of ${size}, added or merged`, () => {
        const batch = rowsFor(size);
        const shard = new LeastSquaresAccumulator(2).add(...batch);
        const stored = LeastSquaresAccumulator.fromBytes(shard.toBytes());
        const ways = [
          (sum) => sum.add(...batch),
          (sum) => sum.merge(shard),
          (sum) => sum.merge(stored),
          (sum) => new LeastSquaresAccumulator(2).merge(stored).merge(sum),
        ];
        const limit = limitFor(size * count);
        for (const way of ways) {
          let sum = new LeastSquaresAccumulator(2);
          for (let i = 0; i < count; i++) sum = way(sum);
          expect(errorOf(sum), String(way)).to.be.at.most(limit);
        }
      });
    }
  });

  describe('with weights and decay', () => {
    const weighted = (a, b, weights) => [
      build(a.rows, a.cols, (i, j) => a.get(i, j) * Math.sqrt(weights[i])),
      b.map((x, i) => x * Math.sqrt(weights[i])),
    ];

    it('solves the problem whose rows are scaled by the roots of their weights', async () => {
      const steps = fc.array(
        fc.record({
          size: fc.oneof(fc.nat(3), fc.nat(700)),
          factor: fc.constantFrom(1, 0.9, 0.01),
          spread: fc.constantFrom(0, 1, 20),
          way: fc.constantFrom('add', 'addAsync', 'merge'),
        }),
        { maxLength: 6 },
      );
      const property = fc.asyncProperty(steps, fc.constantFrom(1, 4, 70), async (all, n) => {
        const m = all.reduce((sum, { size }) => sum + size, 2 * n);
        const [a, b, weights] = [random(m, n), randomVector(m), new Float64Array(m)];
        const sum = new LeastSquaresAccumulator(n);
        let start = 0;
        for (const { size, factor, spread, way } of [
          ...all,
          { size: 2 * n, factor: 1, spread: 0 },
        ]) {
          const own = randomVector(size, start).map((x) => (x < -0.9 ? 0 : 2 ** (-spread * x * x)));
          const end = start + size;
          const batch = [rowsOf(a, start, end), b.subarray(start, end), { weights: own }];
          const part = new LeastSquaresAccumulator(n).add(...batch).decay(factor);
          if (way === 'merge') sum.decay(factor).merge(part);
          else if (way) (await sum[way](...batch)).decay(factor);
          else sum.merge(LeastSquaresAccumulator.fromBytes(part.toBytes()));
          weights.set(own, start);
          for (let i = 0; i < end; i++) weights[i] *= factor;
          start = end;
        }
        expectSameAnswer(sum, ...weighted(a, b, weights));
      });
      await fc.assert(property, { seed: 5, numRuns: 40 });
    });

    it('keeps what light rows say beside rows that weigh 1e24 times as much, in any order', () => {
      for (const m of [5, 3000]) {
        for (const heavy of [0, 2, m - 1]) {
          const a = build(m, 3, (i, j) => (i === heavy ? [0, 1, 1] : [1, i % 7, (i * i) % 11])[j]);
          const b = a.mul([1, 2, 3]);
          const weights = b.map((_, i) => (i === heavy ? 1e24 : 1));
          const singly = new LeastSquaresAccumulator(3);
          a.toArray().forEach((row, i) => singly.add(row, b[i], { weights: weights[i] }));
          for (const each of [singly, new LeastSquaresAccumulator(3).add(a, b, { weights })]) {
            expectClose(each.solve({ tol: 0 }).x, [1, 2, 3], 1e-13);
          }
        }
      }
    });

    it('follows a change, and forgets the old rows altogether', () => {
      const accumulator = new LeastSquaresAccumulator(2);
      for (let i = 0; i < 4000; i++) {
        accumulator.decay(0.5).add([1, i % 3], i < 2000 ? 1e9 : 1 + 2 * (i % 3));
      }
      expectClose(accumulator.solve().x, [1, 2], 1e-14);
      expect(accumulator.rows).to.equal(4000);
    });

    it('refuses bad weights and factors', () => {
      const accumulator = new LeastSquaresAccumulator(1);
      const add = (weights) => () => accumulator.add([[1], [2]], [1, 2], { weights });
      expectCode(add([1, -1]), 'ERR_INVALID_INPUT', /-1 at row 1/);
      expectCode(add(-1), 'ERR_INVALID_INPUT');
      expectCode(add([1, NaN]), 'ERR_NOT_FINITE', /weights/);
      expectCode(add([1]), 'ERR_DIMENSION_MISMATCH');
      expectCode(() => accumulator.add([1], 1, { weight: 1 }), 'ERR_INVALID_INPUT', /weight/);
      for (const factor of [0, -1, 1.5, NaN, '1', undefined]) {
        expectCode(() => accumulator.decay(factor), 'ERR_INVALID_INPUT');
      }
      expect(accumulator.rows).to.equal(0);
    });
  });

  describe('in stored form', () => {
    // The rows [1, 0], [1, 1], [1, 2] with b = [1, 2, 2]. This file must open in every later version.
    const sample = () => readFileSync(new URL('../fixtures/accumulator-v1.bin', import.meta.url));

    it('opens version 1', () => {
      const restored = LeastSquaresAccumulator.fromBytes(sample());
      expectSameAnswer(
        restored,
        dense([
          [1, 0],
          [1, 1],
          [1, 2],
        ]).toMatrix('float64'),
        [1, 2, 2],
      );
      expect(Buffer.from(restored.toBytes()).equals(sample())).to.equal(true);
    });

    it('refuses every flipped bit and every truncation', () => {
      for (let at = 0; at < sample().length; at++) {
        expectCode(
          () => LeastSquaresAccumulator.fromBytes(sample().subarray(0, at)),
          'ERR_INVALID_INPUT',
        );
        for (let bit = 0; bit < 8; bit++) {
          const damaged = sample();
          damaged[at] ^= 1 << bit;
          expectCode(() => LeastSquaresAccumulator.fromBytes(damaged), 'ERR_INVALID_INPUT');
        }
      }
    });
  });
});
