// A decay curve and its data, for the tests of nonlinear fits.
import { expect } from 'chai';
import { range } from './designs.mjs';
import { randomVector } from './random.mjs';

export const decay = (t, { a, k, c }) => a * Math.exp(-k * t) + c;
export const DECAY = 'y ~ a * exp(-k * x) + c';
export const START = { a: 1, k: 1, c: 0 };

export const x = range(40, (i) => i / 4);
const noise = randomVector(x.length);

/** The values of a function at `x`, with noise of this size. */
export const observe = (f, size = 0.1) => x.map((t, i) => f(t) + size * noise[i]);

export const y = observe((t) => decay(t, { a: 5, k: 0.4, c: 1 }));

/** Each entry is within a relative tolerance of its own, or NaN where that is expected. */
export function expectEach(found, expected, tolerance, label = 'entry') {
  const [actual, wanted] = [found, expected].map((list) => Object.values(list));
  expect(actual.length, label).to.equal(wanted.length);
  wanted.forEach((value, j) => {
    if (Number.isNaN(value)) expect(actual[j], `${label} ${j}`).to.be.NaN;
    else expect(actual[j], `${label} ${j}`).to.be.closeTo(value, tolerance * Math.abs(value));
  });
}
