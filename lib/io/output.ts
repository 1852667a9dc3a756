// Writing a result to a path, which may be a plain file, a pipe, a device or an open descriptor.
import { randomBytes } from 'node:crypto';
import { close, fchmod, fsync, openSync, rmSync, write } from 'node:fs';
import { readlink, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { isNativeError } from 'node:util/types';

type Parts = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const MOST_LINKS = 40;
/** Where /dev/stdout and its like lead: a descriptor of some process on Linux, and ours on macOS. */
const DESCRIPTOR = /^\/(?:proc\/(\d+)(?:\/task\/\d+)?|dev)\/fd\/(\d+)$/;

let handlesSignals = false;

/**
 * From now on, a signal that ends the process during a write removes the temporary file. This is
 * for the command alone: a library must leave its host's signals alone.
 */
export function cleanUpOnSignals(): void {
  handlesSignals = true;
}

/** Returns the function that stops watching. Between writes, a signal ends the process at once. */
function removeOnSignal(path: string): () => void {
  if (!handlesSignals) return () => {};
  const stopWatching = () => SIGNALS.forEach((signal) => process.off(signal, onSignal));
  function onSignal(signal: NodeJS.Signals): void {
    rmSync(path, { force: true });
    stopWatching();
    // Dying of the signal itself tells the shell to stop its script too.
    process.kill(process.pid, signal);
  }
  for (const signal of SIGNALS) process.on(signal, onSignal);
  return stopWatching;
}

/** Follows links to their end, which need not exist, or to the name of a descriptor. */
async function followLinks(path: string): Promise<string> {
  for (let links = 0; links < MOST_LINKS; links++) {
    const folder = await realpath(dirname(path)).catch(() => dirname(path));
    const real = join(folder, basename(path));
    const next = DESCRIPTOR.test(real) ? undefined : await readlink(real).catch(() => undefined);
    if (next === undefined) return real;
    path = resolve(folder, next);
  }
  return realpath(path);
}

async function writeAll(fd: number, parts: Parts): Promise<void> {
  for await (const part of parts) {
    for (let bytes = typeof part === 'string' ? Buffer.from(part) : part; bytes.length > 0;) {
      try {
        bytes = bytes.subarray((await promisify(write)(fd, bytes)).bytesWritten);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
        await sleep(1); // A pipe that is full.
      }
    }
  }
}

async function writeAndRename(target: string, parts: Parts, temporary: string, mode?: number) {
  const stopWatching = removeOnSignal(temporary);
  try {
    // Made on this thread, or it could appear just after a signal's handler had looked for it.
    const fd = openSync(temporary, 'wx');
    try {
      if (mode !== undefined) await promisify(fchmod)(fd, mode);
      await writeAll(fd, parts);
      await promisify(fsync)(fd);
    } finally {
      await promisify(close)(fd);
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw error;
  } finally {
    stopWatching();
  }
}

/**
 * A plain file is written under another name and then renamed, so a failure leaves the old one whole.
 * Anything else is written in place. A descriptor keeps its position, so `>> job.log` appends.
 */
export async function replaceFile(path: string, parts: Parts): Promise<void> {
  const target = await followLinks(path);
  const [, pid = process.pid, fd] = DESCRIPTOR.exec(target) ?? [];
  if (fd !== undefined && Number(pid) === process.pid) return writeAll(Number(fd), parts);
  const existing = await stat(path).catch(() => undefined);
  if (fd !== undefined || (existing && !existing.isFile()))
    return writeFile(path, parts, { flag: 'a' });

  const name = `.${basename(target).slice(0, 40)}.${randomBytes(6).toString('hex')}`;
  const temporary = join(dirname(target), name);
  try {
    await writeAndRename(target, parts, temporary, existing?.mode);
  } catch (error) {
    if (isNativeError(error)) error.message = error.message.replaceAll(temporary, path);
    throw error;
  }
}
