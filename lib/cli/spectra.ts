// The commands svd and eig.
import { HouseholderError } from '../addon/errors';
import { eig as generalEig, eigvals } from '../factor/eig';
import { eigh, eigvalsh } from '../factor/eigh';
import { svd as decompose } from '../factor/svd';
import { type Complex, isComplex } from '../matrix/dtype';
import { realPart } from '../matrix/edit';
import { formatNumber } from '../matrix/format';
import type { AnyMatrix } from '../matrix/matrix';
import { type Command, readArguments, readNumber } from './arguments';
import { COMMON, FILES, MATRIX_HELP, matrixOptions, read, writerTo } from './matrix-files';
import { print, printJson, requireSeparate } from './terminal';

const VALUE = { type: 'string' } as const;

function formatValue(value: number | Complex): string {
  if (typeof value === 'number') return formatNumber(value, 12);
  if (value.im === 0) return formatValue(value.re);
  return `${formatValue(value.re)} ${value.im < 0 ? '-' : '+'} ${formatValue(Math.abs(value.im))}i`;
}

function printValues(title: string, values: (number | Complex)[]): void {
  print([title, ...values.map(formatValue)].join('\n'));
}

export const svd: Command = {
  help: `householder svd A [options]

Prints the singular values of A = U·diag(S)·Vᴴ, the largest first. ${FILES}

  --u FILE          write U, which is m×k for k = min(m, n)
  --v FILE          write V, which is n×k
  --tol NUMBER      for the rank, count values up to this times the largest as zero
  --json            print { shape, engine, rank, S }
${MATRIX_HELP}`,

  async run(args) {
    const { values, positionals } = readArguments(
      args,
      { ...COMMON, u: VALUE, v: VALUE, tol: VALUE },
      1,
    );
    const [reading, tol] = [matrixOptions(values), readNumber('tol', values.tol)];
    const [writeU, writeV] = [values.u, values.v].map(writerTo);
    await requireSeparate(positionals, [values.u, values.v]);

    const f = decompose(await read(positionals[0], reading), { tol });
    await writeU(() => f.U.toMatrix());
    await writeV(() => f.V.toMatrix());
    if (values.json) return printJson({ shape: f.shape, engine: f.engine, rank: f.rank, S: f.S });
    printValues(String(f), Array.from(f.S));
  },
};

interface Eigensystem {
  hermitian: boolean;
  values: number[] | Complex[];
  vectors?: AnyMatrix;
}

function hermitianEigensystem(a: AnyMatrix, wantsVectors: boolean): Eigensystem | undefined {
  try {
    const { values, vectors } = wantsVectors
      ? eigh(a)
      : { values: eigvalsh(a), vectors: undefined };
    return { hermitian: true, values: Array.from(values), vectors };
  } catch (error) {
    if (error instanceof HouseholderError && error.code === 'ERR_INVALID_INPUT') return undefined;
    throw error;
  }
}

/** Real vectors are written as real ones, so that any format can hold them. */
function generalEigensystem(a: AnyMatrix, wantsVectors: boolean): Eigensystem {
  const found = wantsVectors ? generalEig(a) : { values: eigvals(a), vectors: undefined };
  const values = found.values.toArray().flat();
  const isReal = !isComplex(a.dtype) && values.every(({ im }) => im === 0);
  const vectors = found.vectors && isReal ? realPart(found.vectors) : found.vectors;
  return { hermitian: false, values, vectors };
}

export const eig: Command = {
  help: `householder eig A [options]

Prints the eigenvalues of a square A. Those of a symmetric or Hermitian A are real, and ascend.
${FILES}

  --vectors FILE    write the eigenvectors, a column for each value
  --json            print { shape, hermitian, values }, with { re, im } unless A is Hermitian
${MATRIX_HELP}`,

  async run(args) {
    const { values: flags, positionals } = readArguments(args, { ...COMMON, vectors: VALUE }, 1);
    const [reading, write] = [matrixOptions(flags), writerTo(flags.vectors)];
    await requireSeparate(positionals, [flags.vectors]);

    const a = await read(positionals[0], reading);
    const wantsVectors = flags.vectors !== undefined;
    const { hermitian, values, vectors } =
      hermitianEigensystem(a, wantsVectors) ?? generalEigensystem(a, wantsVectors);
    await write(() => vectors as AnyMatrix);
    if (flags.json) return printJson({ shape: a.shape, hermitian, values });
    const title = `Eigenvalues of ${a.rows}×${a.cols} ${a.dtype}${hermitian ? ', Hermitian' : ''}`;
    printValues(title, values);
  },
};
