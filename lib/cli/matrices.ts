// The commands lstsq and qr.
import { inspect } from 'node:util';
import { qr as factor, PivotedQR } from '../factor/qr';
import { formatNumber } from '../matrix/format';
import { copyOf, viewOf } from '../matrix/matrix';
import { lstsq as solve } from '../solve/lstsq';
import { type Command, readArguments, readNumber, UsageError } from './arguments';
import { COMMON, FILES, MATRIX_HELP, matrixOptions, read, writerTo } from './matrix-files';
import { print, printJson, requireSeparate } from './terminal';

export const lstsq: Command = {
  help: `householder lstsq A B [options]

Minimizes ‖A·x − B‖, for any shape and rank. ${FILES}

  --out FILE        write x
  --refine          refine x with double-double residuals
  --tol NUMBER      the rank tolerance, on columns scaled to unit norm
  --json            print { x, rank, residualNorm }
${MATRIX_HELP}`,

  async run(args) {
    const options = {
      ...COMMON,
      tol: { type: 'string' },
      out: { type: 'string' },
      refine: { type: 'boolean' },
    } as const;
    const { values, positionals } = readArguments(args, options, 2);
    if (positionals.every((path) => path === '-'))
      throw new UsageError('Only one of A and B can be standard input');
    const [reading, tol, write] = [
      matrixOptions(values),
      readNumber('tol', values.tol),
      writerTo(values.out),
    ];
    await requireSeparate(positionals, [values.out]);
    const [a, b] = [await read(positionals[0], reading), await read(positionals[1], reading)];

    const { x, rank, residualNorm } = solve(a, b, { tol, refine: values.refine });
    await write(() => x);
    if (!values.json) {
      const norms = Array.from(residualNorm, (norm) => formatNumber(norm, 12)).join(', ');
      return print(`Rank ${rank} of ${a.cols} columns, residual norm ${norms}\nx = ${inspect(x)}`);
    }
    await printJson(
      b.cols === 1
        ? { x: x.toArray().flat(), rank, residualNorm: residualNorm[0] }
        : { x, rank, residualNorm },
    );
  },
};

export const qr: Command = {
  help: `householder qr A [options]

Factors A as Q·R. ${FILES}

  --pivot           pivot the columns, and print their order and the rank
  --tol NUMBER      with --pivot, the rank tolerance
  --full            make Q m×m and R m×n, instead of m×k and k×n
  --q FILE          write Q
  --r FILE          write R
  --json            print { shape, method, engine, rank, pivot, R }
${MATRIX_HELP}`,

  async run(args) {
    const flag = { type: 'boolean' } as const;
    const options = {
      ...COMMON,
      tol: { type: 'string' },
      pivot: flag,
      full: flag,
      q: { type: 'string' },
      r: { type: 'string' },
    } as const;
    const { values, positionals } = readArguments(args, options, 1);
    const [reading, tol] = [matrixOptions(values), readNumber('tol', values.tol)];
    if (tol !== undefined && !values.pivot) throw new UsageError('--tol needs --pivot');
    const [writeQ, writeR] = [values.q, values.r].map(writerTo);
    await requireSeparate(positionals, [values.q, values.r]);

    const f = factor(await read(positionals[0], reading), {
      pivot: values.pivot,
      tol,
      overwrite: true,
    });
    const R = values.full ? copyOf(viewOf(f.R), f.dtype, f.shape[0]) : f.R;
    await writeQ(() => f.Q.toMatrix(values.full ? 'full' : 'thin'));
    await writeR(() => R);
    const pivoting = f instanceof PivotedQR ? { rank: f.rank, pivot: f.pivot } : undefined;
    if (values.json)
      return printJson({ shape: f.shape, method: f.method, engine: f.engine, ...pivoting, R });
    print(
      [
        String(f),
        ...(pivoting ? [`pivot = ${inspect(pivoting.pivot)}`] : []),
        `R = ${inspect(R)}`,
      ].join('\n'),
    );
  },
};
