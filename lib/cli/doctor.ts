import { HouseholderError } from '../addon/errors';
import { installAdvice } from '../addon/openblas';
import { type Backend, backend, isLapackSerial, setThreads } from '../addon/runtime';
import { qr, qrAsync, type QrOptions } from '../factor/qr';
import { formatTable } from '../matrix/format';
import { Matrix } from '../matrix/matrix';
import { type Command, readArguments } from './arguments';
import { print, printJson } from './terminal';

const LARGEST_ERROR = 1e-11;

function sample(rows: number, cols: number): Matrix {
  const a = Matrix.zeros(rows, cols);
  a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
  return a;
}

/** The largest entry of A − Q·R, for an A whose entries are up to 1 in size. */
async function residual(a: Matrix, product: () => Matrix | Promise<Matrix>): Promise<number> {
  try {
    const { data } = await product();
    return data.reduce((most, x, at) => Math.max(most, Math.abs(x - a.data[at])), 0);
  } catch (error) {
    // Finite input can give such a result only where the arithmetic is broken.
    if (error instanceof HouseholderError && error.code === 'ERR_NOT_FINITE') return Infinity;
    throw error;
  }
}

const later = (a: Matrix, options: QrOptions) =>
  residual(a, async () => (await qrAsync(a, options)).toMatrix());

/**
 * Several jobs inside LAPACK at once, on at least four threads whatever the machine has. Some
 * libraries go wrong only on a thread's first calls, so this comes before any other work.
 */
async function errorUnderLoad(threads: number): Promise<number> {
  const a = sample(330, 280);
  const kinds: QrOptions[] = [
    { method: 'geqrt' },
    { method: 'geqrf' },
    { method: 'geqrt', blockSize: 96 },
    { method: 'geqrf', pivot: true },
  ];
  try {
    const errors: number[] = [];
    for (const count of [4, 8]) {
      setThreads(Math.max(threads, count));
      errors.push(...(await Promise.all([...kinds, ...kinds].map((kind) => later(a, kind)))));
    }
    return Math.max(...errors);
  } finally {
    setThreads(threads);
  }
}

async function errorOfEachPath(): Promise<number> {
  const paths: [Matrix, QrOptions][] = [
    [sample(20_000, 12), { method: 'tsqr' }],
    [sample(420, 420), {}],
    [sample(200, 150), { method: 'geqrt' }],
    [sample(200, 150), { method: 'geqrf', pivot: true }],
  ];
  const errors: number[] = [];
  for (const [a, options] of paths) {
    errors.push(await residual(a, () => qr(a, options).toMatrix()), await later(a, options));
  }
  return Math.max(...errors);
}

function adviceFor({ name }: Backend): string {
  const chosen = process.env.HOUSEHOLDER_LAPACK ? 'HOUSEHOLDER_LAPACK chose this backend. ' : '';
  if (isLapackSerial()) {
    return `${chosen}It takes one caller at a time, so LAPACK's work runs on one thread. A threaded build is faster. ${installAdvice()}`;
  }
  const isTuned = ['openblas', 'mkl', 'accelerate'].includes(name);
  return isTuned ? 'Nothing to install.' : chosen + installAdvice();
}

const verdict = (error: number) =>
  `${error < LARGEST_ERROR ? 'passed' : 'FAILED'}, with a largest error of ${error.toExponential(1)}`;

export const doctor: Command = {
  help: `householder doctor [--json]

Shows the backend, the CPU kernel and the threads, runs a quick self-test, with many
calls at once too, and says what to install. It exits with 1 if the self-test fails.`,

  async run(args) {
    const { values } = readArguments(args, { json: { type: 'boolean' } } as const, 0);
    const found = backend();
    const concurrentError = await errorUnderLoad(found.threads);
    const plainError = await errorOfEachPath();
    const largestError = Math.max(concurrentError, plainError);
    const passed = largestError < LARGEST_ERROR;
    const advice = passed ? adviceFor(found) : 'Do not trust results from this setup.';

    if (values.json) {
      await printJson({
        ...found,
        node: process.version,
        passed,
        largestError,
        concurrentError,
        advice,
      });
    } else {
      const lines = [
        ['Node', `${process.version} on ${process.platform}-${process.arch}`],
        ['Backend', [found.name, found.version, found.library && `at ${found.library}`].join(' ')],
        ['CPU kernel', found.kernel],
        ['Threads', String(found.threads)],
        ['Self-test', verdict(plainError)],
        ['Concurrent calls', verdict(concurrentError)],
      ];
      print([...formatTable(lines, 2), '', advice].join('\n'));
    }
    if (!passed) {
      throw new HouseholderError(
        'ERR_BACKEND',
        'The self-test failed. Try HOUSEHOLDER_LAPACK=builtin or HOUSEHOLDER_KERNEL=portable',
      );
    }
  },
};
