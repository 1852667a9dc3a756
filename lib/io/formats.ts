// The formats of matrix files, by extension.
import { extname } from 'node:path';
import { invalid } from '../addon/errors';
import type { AnyMatrix } from '../matrix/matrix';
import { type ByteSource, peek } from './bytes';
import { inflated, isGzip, MOST_INFLATED } from './gzip';
import { type CsvOptions, formatCsv, readCsv } from './csv/matrix';
import { formatMarket, readMarket } from './market';
import { formatNdjson } from './ndjson';
import { formatNpy, NPY_MAGIC, readNpy } from './npy';

export interface Format {
  /** Reads the chunks once. The size is unknown for a pipe and for a compressed file. */
  read(source: ByteSource, options: CsvOptions): Promise<AnyMatrix>;
  write(matrix: AnyMatrix): Iterable<string | Uint8Array>;
}

const NDJSON: Format = {
  read: (source, options) => readCsv(source, { ...options, isJson: true }),
  write: formatNdjson,
};

const FORMATS: Record<string, Format> = {
  '.csv': { read: readCsv, write: (matrix) => formatCsv(matrix, ',') },
  '.tsv': { read: readCsv, write: (matrix) => formatCsv(matrix, '\t') },
  '.mtx': { read: readMarket, write: formatMarket },
  '.npy': { read: readNpy, write: formatNpy },
  '.ndjson': NDJSON,
  '.jsonl': NDJSON,
};

export function formatOf(path: string): Format {
  const format = FORMATS[extname(path).toLowerCase()];
  if (format) return format;
  throw invalid(
    `A matrix file must end in ${Object.keys(FORMATS).join(', ')}, but its name is '${path}'`,
  );
}

const SIGNATURE_BYTES = 64;

function formatByContent(head: Buffer): Format {
  const start = head.toString('latin1', 0, SIGNATURE_BYTES);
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
  const stored = await peek(source.chunks, 2);
  const size = isGzip(stored.head) ? undefined : source.size;
  const most = options.maxBytes ?? MOST_INFLATED;
  const { head, chunks, close } = await peek(inflated(stored.chunks, most), SIGNATURE_BYTES);
  try {
    return await (named ?? formatByContent(head)).read({ chunks, size }, options);
  } finally {
    await close();
  }
}
