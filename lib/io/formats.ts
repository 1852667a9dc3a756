import { extname } from 'node:path';
import { HouseholderError, invalid } from '../addon/errors';
import type { AnyMatrix } from '../matrix/matrix';
import { type ByteSource, measured } from './bytes';
import { type CsvOptions, formatCsv, readCsv } from './csv';
import { formatMarket, readMarket } from './market';
import { formatNpy, NPY_MAGIC, readNpy } from './npy';

export interface Format {
  read(source: ByteSource, options: CsvOptions): Promise<AnyMatrix>;
  write(matrix: AnyMatrix): Iterable<string | Uint8Array>;
}

const FORMATS: Record<string, Format> = {
  '.csv': { read: readCsv, write: (matrix) => formatCsv(matrix, ',') },
  '.tsv': { read: readCsv, write: (matrix) => formatCsv(matrix, '\t') },
  '.mtx': { read: readMarket, write: formatMarket },
  '.npy': { read: readNpy, write: formatNpy },
};

export function formatOf(path: string): Format {
  const format = FORMATS[extname(path).toLowerCase()];
  if (format) return format;
  throw invalid(
    `A matrix file must end in ${Object.keys(FORMATS).join(', ')}, but its name is '${path}'`,
  );
}

/** For a pipe, which has no name to go by. */
export async function readByContent(source: ByteSource, options: CsvOptions): Promise<AnyMatrix> {
  const whole = await measured({ chunks: source.chunks });
  const start = Buffer.concat(
    (whole.chunks as Buffer[]).slice(0, 64),
    Math.min(whole.size, 64),
  ).toString('latin1');
  const isMarket = /%matrixmarket/i.test(start.replaceAll('\0', ''));
  return FORMATS[start.startsWith(NPY_MAGIC) ? '.npy' : isMarket ? '.mtx' : '.csv'].read(
    whole,
    options,
  );
}

/** Puts the file's name in front of our errors about it. */
export async function naming<T>(name: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof HouseholderError) || error.code === 'ERR_BACKEND') throw error;
    throw new HouseholderError(error.code, `${name}: ${error.message}`);
  }
}
