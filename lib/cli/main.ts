#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../addon/binary';
import { cleanUpOnSignals } from '../io/output';
import { type Command, UsageError } from './arguments';
import { print, say } from './terminal';

// Each command loads only its own code, since loading is much of a short run.
/* eslint-disable @typescript-eslint/no-require-imports */
const COMMANDS = new Map<string, () => Command>([
  ['fit', () => (require('./fit/command') as typeof import('./fit/command')).fit],
  ['predict', () => (require('./predict') as typeof import('./predict')).predict],
  ['lstsq', () => (require('./matrices') as typeof import('./matrices')).lstsq],
  ['qr', () => (require('./matrices') as typeof import('./matrices')).qr],
  ['svd', () => (require('./spectra') as typeof import('./spectra')).svd],
  ['eig', () => (require('./spectra') as typeof import('./spectra')).eig],
  ['doctor', () => (require('./doctor') as typeof import('./doctor')).doctor],
]);
/* eslint-enable @typescript-eslint/no-require-imports */

const HELP = `householder COMMAND [options]

  fit FILE --y NAME   fit a model to a CSV file
  predict MODEL FILE  predict from a model that fit saved
  lstsq A B           solve a least-squares problem
  qr A                factor a matrix
  svd A               find singular values and vectors
  eig A               find eigenvalues and eigenvectors
  doctor              check the installation

householder COMMAND --help shows the options, and --version the version.
The exit code is 0 for success, 1 for a failure, and 2 for a wrong command line.`;

const isHelp = (arg: string) => arg === '--help' || arg === '-h';

async function main([name, ...args]: string[]): Promise<void> {
  if (name === 'help' || isHelp(name)) return print(COMMANDS.get(args[0])?.().help ?? HELP);
  if (name === '--version') {
    return print(
      (JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as { version: string }).version,
    );
  }
  const command = COMMANDS.get(name)?.();
  if (command) return args.some(isHelp) ? print(command.help) : command.run(args);
  throw new UsageError(
    `Expected ${[...COMMANDS.keys()].join(', ')}, but got ${name === undefined ? 'no command' : `'${name}'`}`,
  );
}

/** The codes of a write to a pipe or a socket whose reader has gone. Windows gives the last. */
const READER_GONE = ['EPIPE', 'ECONNRESET', 'EOF'];

/** The end of an error in a formula, which needs its three lines. It has no control characters. */
const PLACE_IN_FORMULA = /\nAt character \d+ of the formula:\n\P{Cc}*\n *\^$/u;

function fail(error: NodeJS.ErrnoException): void {
  // A reader that has seen enough, such as head, is no failure.
  if (error.syscall === 'write' && READER_GONE.includes(error.code as string)) return;
  const isUsage = error instanceof UsageError;
  const code = error.code && !error.message.startsWith(error.code) ? ` (${error.code})` : '';
  const [place = ''] = PLACE_IN_FORMULA.exec(error.message) ?? [];
  const message = error.message.slice(0, error.message.length - place.length);
  say(isUsage ? `${message}. See householder --help` : message.replaceAll('\n', ' ') + code);
  if (place) process.stderr.write(`${place.slice(1)}\n`);
  process.exitCode = isUsage ? 2 : 1;
}

process.stdout.on('error', fail);
// Notes that cannot be shown are no reason to stop, and there is nowhere left to report it.
process.stderr.on('error', () => {});
cleanUpOnSignals();
main(process.argv.slice(2)).catch(fail);
