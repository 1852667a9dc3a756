import { HouseholderError } from '../addon/errors';
import { installAdvice } from '../addon/openblas';
import { backend } from '../addon/runtime';
import { qr, qrAsync, type QrOptions } from '../factor/qr';
import { formatTable } from '../matrix/format';
import { Matrix } from '../matrix/matrix';
import { type Command, readArguments } from './arguments';
import { print, printJson } from './terminal';

/** The largest entry of A − Q·R, where A's are up to 1. */
async function residual(rows: number, cols: number, options: QrOptions): Promise<number> {
  const a = Matrix.zeros(rows, cols);
  a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
  const worst = (again: Matrix) =>
    again.data.reduce((most, x, at) => Math.max(most, Math.abs(x - a.data[at])), 0);
  return Math.max(worst(qr(a, options).toMatrix()), worst((await qrAsync(a, options)).toMatrix()));
}

export const doctor: Command = {
  help: `householder doctor [--json]

Shows the backend, the CPU kernel and the threads, runs a quick self-test, and says
what to install. It exits with 1 if the self-test fails.`,

  async run(args) {
    const { values } = readArguments(args, { json: { type: 'boolean' } } as const, 0);
    const found = backend();
    const largestError = Math.max(
      await residual(20_000, 12, { method: 'tsqr' }),
      await residual(420, 420, {}),
      await residual(200, 150, { method: 'geqrt' }),
      await residual(200, 150, { method: 'geqrf', pivot: true }),
    );
    const passed = largestError < 1e-11;
    const isTuned = found.name === 'openblas' || found.name === 'mkl';
    const chosen = process.env.HOUSEHOLDER_LAPACK ? 'HOUSEHOLDER_LAPACK chose this backend. ' : '';
    const advice = isTuned ? 'Nothing to install.' : chosen + installAdvice();

    if (values.json) {
      printJson({ ...found, node: process.version, passed, largestError, advice });
    } else {
      const lines = [
        ['Node', `${process.version} on ${process.platform}-${process.arch}`],
        ['Backend', [found.name, found.version, found.library && `at ${found.library}`].join(' ')],
        ['CPU kernel', found.kernel],
        ['Threads', String(found.threads)],
        [
          'Self-test',
          `${passed ? 'passed' : 'FAILED'}, with a largest error of ${largestError.toExponential(1)}`,
        ],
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
