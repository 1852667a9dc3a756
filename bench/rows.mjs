// The rows that are raced. Each has:
//   work, m, n, count, dtype, data   the problem: see work.mjs and problems.mjs
//   shown     the sides that always run, by their default call; the first is shown beside the winner
//   peers     the sides whose routes are searched
//   like      a smaller row, whose search narrows this one's
//   ours      what differs from our default side and call; `against` is a second call of our own
//   flops, bytes   the work done, for its share of the machine's limits
//   least, warmUp  the seconds that a sample and the first call fill, where the defaults do not suit
//   inOneProcess   the peer is a second copy of ml-matrix in our process, and the turns have no rests.
//                  Between processes, the same JavaScript differs by more than these rows measure
//   hasFirstCall   false where only the loop is timed
//   firstAgainst   a route whose first call is timed even if it lost the loop
//   rounds    the samples to take, where the default is too few
//   target    the least ratio that is acceptable, and the one that we aim for
import { shapeOf } from './timing.mjs';

const LIBRARIES = ['OpenBLAS', 'MKL', 'faer'];
const qrFlops = (m, n) => 2 * m * n * Math.min(m, n) - (2 * Math.min(m, n) ** 3) / 3;

const row = (name, work, m, n, target, rest) => ({
  label: `${name} ${shapeOf(m, n)}`,
  ...{ work, m, n, target, dtype: 'float64', shown: [], peers: [] },
  ...rest,
});

// `scale` is the float64 work that takes as long, in QRs of this shape.
function dense(name, work, m, n, target, { scale = 1, ...rest } = {}) {
  const isSmall = m * n < 100_000;
  const size = { float32: 4, complex128: 16 }[rest.dtype] ?? 8;
  return row(name, work, m, n, target, {
    shown: ['SciPy'],
    peers: isSmall ? [...LIBRARIES, 'Eigen'] : LIBRARIES,
    ...(isSmall ? {} : { flops: scale * qrFlops(m, n), bytes: size * m * n }),
    ...rest,
  });
}

const qr = (m, n, target, rest) =>
  dense('qr', 'qr', m, n, target, { firstAgainst: 'geqrt', ...rest });
const TALL = [100_000, 50];

const factors = [
  qr(32, 32),
  qr(100, 100, [1.1, 3]),
  qr(300, 300, [1.1, 3]),
  qr(1000, 1000, [1.1, 1.7]),
  qr(2000, 2000, [1.1, 1.7], { like: 'qr 1,000×1,000' }),
  qr(4000, 4000, [1.1, 1.7], { like: 'qr 2,000×2,000' }),
  qr(10_000, 200, [1.5, 3]),
  qr(...TALL, [3, 5]),
  qr(1_000_000, 10, [2.5, 5]),
  dense('lstsq', 'lstsq', ...TALL, [5, 10]),
  dense('lstsq, ill conditioned', 'lstsq', ...TALL, undefined, { data: 'twins', tolerance: 1e-6 }),
  dense('lstsq', 'lstsq', 1_000_000, 10, [5, 10]),
  dense('qr, then thin Q', 'thin', ...TALL, [2, 5], { scale: 2 }),
  dense('pivoted qr', 'pivoted', ...TALL, [2, 5]),
  dense('lq', 'lq', 50, 100_000, [2, 5]),
  dense('qr, float32', 'qr', ...TALL, [2, 5], { dtype: 'float32', scale: 0.5, tolerance: 1e-3 }),
  dense('qr, complex128', 'qr', ...TALL, [2, 5], { dtype: 'complex128', scale: 4 }),
  dense('pivoted qr', 'pivoted', 1500, 1500, [1, 2]),
  dense('hessenberg', 'hessenberg', 1500, 1500, [1, 2], { scale: 2.5 }),
  dense('Hermitian hessenberg', 'hermitian', 1500, 1500, [1, 2], { data: 'symmetric' }),
  dense('Qᴴ·vector', 'adjoint', 2000, 2000, undefined, { flops: 8e6, bytes: 16e6 }),
  dense('solveTriangular', 'triangular', 1000, 1000, [1, 2], {
    data: 'definite',
    peers: [...LIBRARIES, 'SciPy'],
    flops: 1e6,
    bytes: 4e6,
  }),
  dense('lstsq, nonNegative', 'nonNegative', ...TALL, [5, 30], { peers: ['SciPy'] }),
  ...['insertColumn', 'deleteRow', 'update'].map((work) =>
    dense(work, work, 20_000, 100, [1, 3], { peers: ['SciPy'], flops: 0 }),
  ),
];

// Ours run with no LAPACK. Vectors are written out as thin matrices, on both sides.
const BUILTIN = { side: 'no LAPACK' };
const decomposition = (name, work, m, n, target, rest) =>
  row(name, work, m, n, target, {
    ours: BUILTIN,
    shown: ['SciPy'],
    peers: [...LIBRARIES, 'Eigen'],
    ...rest,
  });
const square = (work, n, target, rest) => decomposition(work, work, n, n, target, rest);
// The other routines lose the small singular values, and would fail the check.
const mixedUnits = (m, n) =>
  decomposition('svd, mixed units', 'mixedSvd', m, n, [1, 5], {
    data: 'mixedUnits',
    shown: [],
    peers: ['OpenBLAS', 'MKL'],
  });
const threeByThree = (work, data) =>
  decomposition(`${work}, 100,000 of`, work, 3, 3, undefined, {
    ...{ data, count: 100_000, shown: ['NumPy'], peers: ['Eigen', 'PyTorch'] },
    targets: { NumPy: [10, 50], Eigen: [1.5, 1.5] },
  });

const decompositions = [
  decomposition('svd', 'svd', ...TALL, [4, 8]),
  decomposition('svdvals', 'svdvals', ...TALL, [6, 15]),
  // No peer has a lazy U, so theirs give the values alone.
  decomposition('svd with U left lazy', 'svdvals', ...TALL, [6, 15], {
    ours: { ...BUILTIN, route: 'lazySvd' },
    like: 'svdvals 100,000×50',
  }),
  square('svd', 500, [1.1, 2.5]),
  square('svd', 1000, [1.1, 2.5], { like: 'svd 500×500' }),
  square('svdvals', 1000, [1.1, 3]),
  square('eigh', 500, [1.1, 2], { data: 'symmetric' }),
  square('eigh', 1000, [1.1, 2], { data: 'symmetric', like: 'eigh 500×500' }),
  square('eigvalsh', 2000, [1.1, 3], { data: 'symmetric' }),
  square('eig', 500, [1.1, 2]),
  square('cholesky', 2000, [1, 1.3], { data: 'definite' }),
  decomposition('solve', 'luSolve', 2000, 2000, [1, 1.3]),
  threeByThree('svdBatch'),
  threeByThree('eighBatch', 'symmetricMembers'),
  mixedUnits(...TALL),
  mixedUnits(500, 500),
];

const stacks = [
  [100_000, 4, 4, [4, 15]],
  [100_000, 8, 8, [4, 15]],
  [20_000, 30, 4, [4, 15]],
  [5000, 32, 32, [2, 6]],
].flatMap(([count, m, n, target]) =>
  Object.entries({ qrBatch: 'qrBatch', qrBatchQ: 'qrBatch with Q', lstsqBatch: 'lstsqBatch' }).map(
    ([work, name]) =>
      row(`${name}, ${count.toLocaleString('en')} of`, work, m, n, target, {
        count,
        shown: ['NumPy'],
        peers: ['Eigen', 'PyTorch'],
        flops: count * qrFlops(m, n) * (work === 'qrBatchQ' ? 2 : 1),
        bytes: 8 * count * m * n,
        // Among so many square members, some are ill conditioned.
        tolerance: work === 'lstsqBatch' ? 1e-6 : undefined,
      }),
  ),
);

const onFrames = { shown: ['statsmodels'], peers: ['statsmodels'] };
const models = [
  row('fit on row objects', 'fitRows', 1_000_000, 10, [1, 3], onFrames),
  row('fit on Arrow', 'fitArrow', 1_000_000, 10, [4, 15], onFrames),
  row('fit on a CSV, whole process,', 'csv', 1_000_000, 20, undefined, {
    ours: { side: 'command line' },
    hasFirstCall: false,
    shown: ['pandas', 'pandas with pyarrow', 'polars', 'fread'],
    targets: { pandas: [2, 2], fread: [2, 2], polars: [0, 1] },
  }),
];

// The peers stop at other points near the minimum, so they agree to fewer digits than a solve does.
// Much of these fits is JavaScript, which takes about a second to be compiled.
const iterative = (name, work, m, n, target, rest) =>
  row(name, work, m, n, target, {
    data: work,
    tolerance: 1e-7,
    warmUp: 1.5,
    staysWarm: true,
    ...rest,
  });
const GLM_PEERS = { shown: ['glum', 'scikit-learn'] };
const curve = (name, work, m, target, rest) =>
  iterative(name, work, m, 1, target, {
    label: `${name}, ${m.toLocaleString('en')} points`,
    ...{ data: 'decay', tolerance: 1e-6, least: 0.3, ...rest },
  });

const fits = [
  iterative('logistic fit', 'logistic', 1_000_000, 20, [2.5, 8], GLM_PEERS),
  iterative('Poisson fit', 'poisson', 1_000_000, 20, [2.5, 8], GLM_PEERS),
  iterative('two absorbed effects, with clusters,', 'absorbed', 1_000_000, 5, [1.5, 4], {
    shown: ['fixest', 'pyfixest'],
  }),
  curve('curveFit', 'curve', 100, [1.5, 5], { shown: ['SciPy', 'ml-levenberg-marquardt'] }),
  curve('a curve as a formula', 'curveFormula', 100_000, [1, 5], {
    shown: ['SciPy'],
    peers: ['SciPy'],
  }),
  row('lstsq with bounds', 'bounded', ...TALL, [10, 30], {
    shown: ['SciPy'],
    peers: ['SciPy'],
    tolerance: 1e-6,
  }),
];

const ML = { shown: ['ml-matrix'] };
const DATA = { Cholesky: 'definite', 'symmetric EVD': 'symmetric' };
const dropIn = (work, n, target, rest) =>
  row(`drop-in ${work}`, work, n, n, target, { ...ML, data: DATA[work], ...rest });
const withoutLapack = (work, target) =>
  dropIn(work, 500, target, { label: `drop-in ${work}, no LAPACK 500×500`, ours: BUILTIN });
const SQUARE_SYSTEMS = ['solve', 'inverse', 'LU', 'Cholesky'];

const ml = [
  row('qr from nested arrays', 'nested', 8, 8, [1, 2], ML),
  row('qr from nested arrays', 'nested', 1000, 1000, [80, 150], ML),
  ...['QR', 'mmul', ...SQUARE_SYSTEMS].map((work) => dropIn(work, 500, [8, 40])),
  ...SQUARE_SYSTEMS.map((work) => withoutLapack(work, [20, 60])),
  dropIn('SVD', 500, [43, 60]),
  dropIn('EVD', 500, [25, 60]),
  dropIn('symmetric EVD', 500, [36, 60]),
  ...['SVD', 'EVD'].map((work) => withoutLapack(work, [35, 60])),
];

const inMathjs = (work, rest) =>
  row(work, work, 200, 200, [20, 100], { shown: ['mathjs'], ...rest });
const mathjs = [
  inMathjs('symmetric eigs', { data: 'symmetric' }),
  inMathjs('complex multiply', { dtype: 'complex128' }),
  inMathjs('complex inv', { dtype: 'complex128' }),
];

const small = [3, 8, 16].flatMap((n) =>
  ['QR', 'solve', 'inverse', 'mmul', 'SVD', 'EVD', 'symmetric EVD'].map((work) =>
    dropIn(work, n, [0.9, 1], {
      inOneProcess: true,
      hasFirstCall: false,
      least: 0.002,
      warmUp: 0.3,
      rounds: 101,
    }),
  ),
);

const viaLapack = (name, work, m, n, rest) =>
  row(`'lapack': ${name}`, work, m, n, undefined, {
    ours: { knobs: { method: 'lapack' } },
    against: work,
    hasFirstCall: false,
    ...rest,
  });

const costs = [
  viaLapack('qr', 'qr', 300, 300),
  viaLapack('qr', 'qr', 2000, 2000),
  viaLapack('qr', 'qr', ...TALL),
  viaLapack('qr, then thin Q', 'thin', ...TALL),
  viaLapack('lq', 'lq', 50, 100_000),
  viaLapack('pivoted qr', 'pivoted', 1000, 1000),
  viaLapack('hessenberg', 'hessenberg', 1000, 1000),
  viaLapack('Hermitian hessenberg', 'hermitian', 1000, 1000, { data: 'symmetric' }),
  row('regress, over lstsq', 'regress', 1_000_000, 10, [1 / 4.5, 1 / 2.5], {
    data: 'centered',
    against: 'lstsq',
    hasFirstCall: false,
  }),
  row('fit with a formula, over x,', 'fitFormula', 1_000_000, 10, [0.9, 1], {
    against: 'fitColumns',
    hasFirstCall: false,
  }),
  // At most 25% of the time may be spent outside f, and the goal is 10%.
  curve('curveFit, over its calls of f', 'curve', 100_000, [0.75, 0.9], {
    against: 'curveCalls',
    hasFirstCall: false,
  }),
];

export const ROWS = Object.entries({
  factors,
  decompositions,
  stacks,
  models,
  fits,
  ml,
  mathjs,
  small,
  costs,
}).flatMap(([section, rows]) => rows.map((one) => ({ section, ...one })));

/** What the machine can do: a large product, and a product that does nothing but read 80 MB. */
export const LIMITS = {
  flops: row('gemm', 'gemm', 1200, 1200, undefined, { shown: ['OpenBLAS', 'MKL'] }),
  bytes: row('a plain read', 'gemv', 100_000, 100, undefined, { shown: ['OpenBLAS', 'MKL'] }),
};
