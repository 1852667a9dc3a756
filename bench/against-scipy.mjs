import { hessenberg, lq, lstsq, qr } from 'householder';
import { random } from '../test/support/random.mjs';
import { check, duration, race, shapeOf, table, timerOf, times } from './timing.mjs';

const real = (x) => x.re ?? x;
const diagonal = (r, count = Math.min(...r.shape), below = 0) =>
  Array.from({ length: count }, (_, j) => real(r.get(j + below, j)));
const qrFlops = (m, n) => 2 * m * n * n - (2 * n ** 3) / 3;

// `start` returns the work to time. `digest` gives the numbers that SciPy's result must match.
const QR = {
  name: 'qr',
  peers: ['qr'],
  start: (a) => () => qr(a),
  digest: (f) => diagonal(f.R),
  flops: qrFlops,
};
const LSTSQ = {
  name: 'lstsq',
  peers: ['gels', 'gelsy'],
  start: (a, b) => () => lstsq(a, b),
  digest: ({ x }) => x,
  flops: qrFlops,
};
const PIVOTED = {
  ...QR,
  name: 'pivoted qr',
  peers: ['pivoted'],
  start: (a) => () => qr(a, { pivot: true }),
};
const THIN_Q = {
  name: 'qr, then thin Q',
  peers: ['economic'],
  start: (a) => () => qr(a).Q.toMatrix(),
  digest: (q) => Array.from({ length: q.cols }, (_, j) => q.get(q.rows - 1, j)),
  flops: (m, n) => 2 * qrFlops(m, n),
};
const LQ = {
  name: 'lq',
  peers: ['transposed'],
  start: (a) => () => lq(a),
  digest: (f) => diagonal(f.L),
  flops: (m, n) => qrFlops(n, m),
};
const HESSENBERG = {
  name: 'hessenberg',
  peers: ['hessenberg'],
  start: (a) => () => hessenberg(a),
  digest: (f) => diagonal(f.H, 40, 1),
  flops: (n) => (10 * n ** 3) / 3,
};
const VECTOR = {
  name: 'Qᴴ·vector',
  peers: ['ormqr'],
  start(a, b) {
    const adjoint = qr(a).Q.adjoint();
    return () => adjoint.mul(b);
  },
  digest: (x) => x,
  flops: (n) => 2 * n * n,
  bytes: (n) => 4 * n * n,
};
// Scaled to the float64 work that takes as long at the same vector width.
const inType = (dtype, scale) => ({
  ...QR,
  name: `qr, ${dtype}`,
  dtype,
  flops: (m, n) => scale * qrFlops(m, n),
});

// The work, its shape, the least ratio that is acceptable, and the one that we aim for.
const ROWS = [
  [QR, 100_000, 50, 3, 5],
  [QR, 1_000_000, 10, 3, 6],
  [LSTSQ, 100_000, 50, 4, 7],
  [LSTSQ, 1_000_000, 10, 5, 12],
  [QR, 10_000, 200, 1.5, 2.5],
  [QR, 1000, 1000, 1.25, 1.7],
  [QR, 2000, 2000, 1.25, 1.7],
  [QR, 32, 32, 1.5, 3],
  [QR, 100, 100, 1.5, 3],
  [QR, 300, 300, 1.5, 3],
  [THIN_Q, 100_000, 50, 2.5, 4],
  [PIVOTED, 100_000, 50, 3, 5],
  [PIVOTED, 1500, 1500, 0.9, 2],
  [LQ, 50, 100_000, 2.5, 5],
  [HESSENBERG, 1500, 1500, 0.9, 1.5],
  [VECTOR, 2000, 2000, 2, 5],
  [inType('float32', 0.5), 100_000, 50, 2, 5],
  [inType('complex128', 4), 100_000, 50, 2, 5],
];

export const standing = (ratio, must, goal) =>
  ratio >= goal ? 'goal' : ratio >= must ? 'must' : 'MISSED';

/** The faster of OpenBLAS's gemm and ours, and a product that does nothing but read 80 MB. */
async function machineLimits(scipy, pace) {
  const [square, long] = [random(1536, 1536), random(100_000, 100)];
  await scipy?.load(square, [0], ['gemm']);
  const ones = new Float64Array(100).fill(1);
  const [read, ...products] = await race(
    [
      timerOf(() => long.mul(ones)),
      timerOf(() => square.mul(square)),
      ...(scipy ? [scipy.timer('gemm')] : []),
    ],
    pace,
  );
  const [ours, openblas] = products.map((seconds) => (2 * 1536 ** 3) / seconds);
  const limits = { flops: Math.max(ours, openblas ?? 0), bytes: long.data.byteLength / read };
  const giga = (rate) => Math.round(rate / 1e9);
  console.log(
    `\nOur gemm: ${giga(ours)} GFLOP/s.${openblas ? ` OpenBLAS's: ${giga(openblas)} GFLOP/s.` : ''} A plain read: ${giga(limits.bytes)} GB/s.`,
  );
  return limits;
}

export async function againstScipy({ scipy, quick, wanted, record }) {
  if (!scipy)
    console.log(
      '\nSciPy is not installed (python3-scipy on Debian), so there are no ratios against it.',
    );
  const pace = { rounds: quick ? 3 : 11, pause: 0.12 };
  const limits = await machineLimits(scipy, pace);
  const row = table(
    'Against SciPy',
    'Work',
    'Ours',
    'SciPy',
    'Ratio',
    'Must, goal',
    'Reached',
    'Share of the limit',
  );
  for (const [work, m, n, must, goal] of ROWS) {
    const label = `${work.name} ${shapeOf(m, n)}`;
    if (!wanted(label)) continue;
    const [a, b] = [random(m, n, work.dtype), random(m, 1).data];
    const ours = work.start(a, b);
    for (const expected of (await scipy?.load(a, b, work.peers)) ?? []) {
      check(label, work.digest(ours()), expected, work.dtype === 'float32' ? 1e-3 : 1e-8);
    }
    const [seconds, ...peers] = await race(
      [timerOf(ours), ...(scipy ? work.peers.map(scipy.timer) : [])],
      pace,
    );

    const ofGemm = work.flops(m, n) / seconds / limits.flops;
    const ofRead = (work.bytes?.(m) ?? a.data.byteLength) / seconds / limits.bytes;
    const share = `${Math.round(100 * Math.max(ofGemm, ofRead))}% of ${ofGemm > ofRead ? 'gemm' : 'a read'}`;
    const ratio = Math.min(...peers) / seconds;
    const against = scipy
      ? [duration(ratio * seconds), times(ratio), `${must}, ${goal}`, standing(ratio, must, goal)]
      : ['', '', '', ''];
    row(label, duration(seconds), ...against, share);
    if (scipy) record({ peer: 'SciPy', label, ratio });
  }
}
