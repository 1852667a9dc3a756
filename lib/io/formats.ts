import { extname } from 'node:path';
import { invalid } from '../addon/errors';
import type { AnyMatrix } from '../matrix/matrix';
import type { ByteSource } from './bytes';
import { inflatedWhole } from './gzip';
import { type CsvOptions, formatCsv, readCsv } from './csv/matrix';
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

function formatByContent({ chunks, size }: Required<ByteSource>): Format {
  const start = Buffer.concat((chunks as Buffer[]).slice(0, 64), Math.min(size, 64)).toString(
    'latin1',
  );
  const isMarket = /%matrixmarket/i.test(start.replaceAll('\0', ''));
  return FORMATS[start.startsWith(NPY_MAGIC) ? '.npy' : isMarket ? '.mtx' : '.csv'];
}

/** Reads a matrix in the format of its path's extension. A pipe has none, and goes by its content. */
export async function readAnyFormat(
  source: ByteSource,
  path: string | undefined,
  options: CsvOptions & { maxBytes?: number },
): Promise<AnyMatrix> {
  const named = path === undefined ? undefined : formatOf(path.replace(/\.gz$/i, ''));
  const whole = await inflatedWhole(named ? source : { chunks: source.chunks }, options.maxBytes);
  return (named ?? formatByContent(whole)).read(whole, options);
}
