import { expect } from 'chai';
import { accelerate } from 'householder/mathjs';
import { all, create } from 'mathjs';
import { expectClose } from './expect.mjs';
import { random } from './random.mjs';

export const [fast, original] = [accelerate(create(all)), create(all)];

export const realRows = (m, n, seed) => random(m, n, 'float64', seed).toArray();

export const complexRows = (m, n, seed) =>
  random(m, n, 'complex128', seed)
    .toArray()
    .map((row) => row.map((z) => original.complex(z)));

/** The type of every container and entry, with the datatypes of matrices. */
export function typesOf(x) {
  if (x.isMatrix) return { [x.type]: typesOf(x.valueOf()), datatype: x.datatype() };
  if (Array.isArray(x)) return x.map(typesOf);
  const type = original.typeOf(x);
  return type === 'Object' ? Object.entries(x).map(([key, part]) => [key, typesOf(part)]) : type;
}

/** The real and imaginary parts of every entry. */
export const partsOf = (x) =>
  [x.isMatrix ? x.valueOf() : x].flat(2).flatMap((z) => [z.re ?? z, z.im ?? 0]);

export const expectNear = (found, expected, tolerance = 1e-12, label = undefined) =>
  expectClose(partsOf(found), partsOf(expected), tolerance, label);

/** Runs a program on both instances. Requires the same error, or else the same types. */
export function onBoth(program) {
  const [found, expected] = [fast, original].map((math) => {
    try {
      return program(math);
    } catch (error) {
      return error;
    }
  });
  const describe = (x) => (x instanceof Error ? String(x) : typesOf(x));
  expect(describe(found), String(program)).to.deep.equal(describe(expected));
  return expected instanceof Error ? undefined : [found, expected];
}
