// R's operators, a column at a time. An array of one number stands for a constant. TRUE is 1, FALSE
// is 0, and NaN is a value that is not known.
import { type ElementaryFunction, FUNCTIONS } from './functions';

type Pairwise = (a: number, b: number) => number;

const isUnknown = (a: number, b: number) => a !== a || b !== b;
const and: Pairwise = (a, b) => (a === 0 || b === 0 ? 0 : isUnknown(a, b) ? NaN : 1);
const or: Pairwise = (a, b) => (a || b ? 1 : isUnknown(a, b) ? NaN : 0);

/** It has the sign of b, where JavaScript's has that of a. */
function remainder(a: number, b: number): number {
  const rest = a % b;
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest + 0;
}

const LOGICAL = new Map<string, Pairwise>([
  ['==', (a, b) => (isUnknown(a, b) ? NaN : +(a === b))],
  ['!=', (a, b) => (isUnknown(a, b) ? NaN : +(a !== b))],
  ['<', (a, b) => (isUnknown(a, b) ? NaN : +(a < b))],
  ['<=', (a, b) => (isUnknown(a, b) ? NaN : +(a <= b))],
  ['>', (a, b) => (isUnknown(a, b) ? NaN : +(a > b))],
  ['>=', (a, b) => (isUnknown(a, b) ? NaN : +(a >= b))],
  ['&', and],
  ['&&', and],
  ['|', or],
  ['||', or],
]);

const NUMERIC = new Map<string, Pairwise>([
  ['^', (a, b) => a ** b],
  ['%%', remainder],
  ['%/%', (a, b) => Math.round((a - remainder(a, b)) / b)],
  ['pmin', Math.min],
  ['pmax', Math.max],
]);

/** Whether an operator gives TRUE or FALSE. */
export function isLogicalOperator(name: string): boolean {
  return LOGICAL.has(name);
}

export function isOperator(name: string): boolean {
  return ['+', '-', '*', '/'].includes(name) || LOGICAL.has(name) || NUMERIC.has(name);
}

/** With this, `values[i & maskOf(values)]` reads a column and a constant alike. */
export function maskOf(values: Float64Array): number {
  return values.length === 1 ? 0 : -1;
}

/** `out` may be `a` itself. The common operators have loops of their own, with no call in them. */
export function applyOperator(
  name: string,
  a: Float64Array,
  b: Float64Array,
  out: Float64Array = new Float64Array(Math.max(a.length, b.length)),
): Float64Array {
  const [n, p, q] = [out.length, maskOf(a), maskOf(b)];
  if (name === '+') for (let i = 0; i < n; i++) out[i] = a[i & p] + b[i & q];
  else if (name === '-') for (let i = 0; i < n; i++) out[i] = a[i & p] - b[i & q];
  else if (name === '*') for (let i = 0; i < n; i++) out[i] = a[i & p] * b[i & q];
  else if (name === '/') for (let i = 0; i < n; i++) out[i] = a[i & p] / b[i & q];
  else if (name === '^' && q === 0 && b[0] === 2) return applyOperator('*', a, a, out);
  else {
    const pairwise = (LOGICAL.get(name) ?? NUMERIC.get(name)) as Pairwise;
    for (let i = 0; i < n; i++) out[i] = pairwise(a[i & p], b[i & q]);
  }
  return out;
}

/** One of `FUNCTIONS`. */
export function applyFunction(
  name: string,
  x: Float64Array,
  out: Float64Array = new Float64Array(x.length),
): Float64Array {
  const n = x.length;
  const { value } = FUNCTIONS.get(name) as ElementaryFunction;
  if (name === 'log') for (let i = 0; i < n; i++) out[i] = Math.log(x[i]);
  else if (name === 'sqrt') for (let i = 0; i < n; i++) out[i] = Math.sqrt(x[i]);
  else for (let i = 0; i < n; i++) out[i] = value(x[i]);
  return out;
}

/** R's `ifelse`. */
export function choose(
  test: Float64Array,
  yes: Float64Array,
  no: Float64Array,
  out: Float64Array = new Float64Array(Math.max(test.length, yes.length, no.length)),
): Float64Array {
  const [p, q, r] = [test, yes, no].map(maskOf);
  for (let i = 0; i < out.length; i++)
    out[i] = test[i & p] ? yes[i & q] : test[i & p] === 0 ? no[i & r] : NaN;
  return out;
}
