// Every way to factor and solve a matrix.
import { lq, lstsq, qr } from 'householder';

export const METHODS = ['auto', 'geqrt', 'geqrf', 'tsqr'];
export const LQ_METHODS = ['auto', 'gelqf', 'geqrt', 'tsqr'];

export const PLAIN = METHODS.map((method) => ({ method }));
export const PIVOTED = ['auto', 'geqrf', 'tsqr'].map((method) => ({ method, pivot: true }));
export const LIMITED = ['geqrt', 'tsqr'].map((method) => ({ method, pivot: 'limited' }));
export const ALL = [...PLAIN, ...PIVOTED, ...LIMITED];

export const label = (options) =>
  Object.entries(options)
    .map(([key, value]) => `${key} ${value}`)
    .join(', ');

/** Solvers that give the least-squares solution of least norm, at any rank. */
export const RANK_AWARE = [
  (a, b) => lstsq(a, b),
  (a, b) => lstsq(a, b, { refine: true }),
  ...PIVOTED.map((options) => (a, b) => {
    const f = qr(a, options);
    return { x: f.solve(b), rank: f.rank };
  }),
];

/** Those, and the ones that need full rank. Each returns x. */
export const SOLVERS = [
  ...RANK_AWARE.map((solver) => (a, b) => solver(a, b).x),
  ...PLAIN.map((options) => (a, b) => qr(a, options).solve(b)),
  ...LQ_METHODS.map((method) => (a, b) => lq(a, { method }).solve(b)),
];
