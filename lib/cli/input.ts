// Opening what a command reads.
import { type ByteSource, canRepeat } from '../io/bytes';
import { openFile } from '../io/input';
import { Progress } from './progress';
import type { Spool } from './spool';

export interface InputOptions {
  progress?: Progress;
  /** Keeps a copy of an input that can be read only once. */
  spool?: Spool;
}

export function nameOf(path: string): string {
  return path === '-' ? 'standard input' : path;
}

/** A file, or standard input for a path of -. On a terminal, reading a long one shows its progress. */
export async function openInput(
  path: string,
  { progress = new Progress(), spool }: InputOptions = {},
): Promise<ByteSource> {
  const source: ByteSource = path === '-' ? { chunks: process.stdin } : await openFile(path);
  return progress.watching(spool && !canRepeat(source) ? spool.copying(source) : source);
}
