// How far a long command has got, on standard error. A terminal has one line that is written over.
// Anything else gets nothing, unless progress was asked for, and then gets a line now and then.
import type { ByteSource } from '../io/bytes';
import { formatNumber } from '../matrix/format';
import { CLEAR_LINE, say } from './terminal';

const BYTES_BETWEEN_UPDATES = 8e6;
const MS_BETWEEN_LINES = 5000;

type Step = { iteration: number } & ({ deviance: number } | { residualNorm: number });

const megabytes = (bytes: number) => Math.round(bytes / 1e6);

function amountOf(bytes: number, size?: number): string {
  if (!size) return `${megabytes(bytes)} MB`;
  return `${megabytes(bytes)} of ${megabytes(size)} MB (${Math.floor((100 * bytes) / size)}%)`;
}

export class Progress {
  readonly #isTerminal = process.stderr.isTTY;
  /** The latest step of an iterative fit. */
  #step = '';
  #reads = 0;
  #lastLine = performance.now();
  #isShowing = false;

  constructor(private readonly isAskedFor = false) {}

  #show(text: string): void {
    this.#lastLine = performance.now();
    if (!this.#isTerminal) return say(text);
    // A line that wraps could not be written over.
    process.stderr.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
    this.#isShowing = true;
  }

  clear(): void {
    if (this.#isShowing) process.stderr.write(CLEAR_LINE);
    this.#isShowing = false;
  }

  /** A curve's deviance is its sum of squared residuals. */
  readonly onIteration = (step: Step): void => {
    const deviance = 'deviance' in step ? step.deviance : step.residualNorm ** 2;
    this.#step = `Iteration ${step.iteration}, deviance ${formatNumber(deviance, 10)}`;
    if (this.#isTerminal || this.isAskedFor) this.#show(this.#step);
  };

  async *#read(source: ByteSource): AsyncGenerator<Buffer> {
    const pass = ++this.#reads > 1 ? `, in pass ${this.#reads}` : '';
    let [bytes, shown] = [0, 0];
    try {
      for await (const chunk of source.chunks) {
        bytes += chunk.length;
        const isDue = this.#isTerminal
          ? bytes - shown >= BYTES_BETWEEN_UPDATES
          : performance.now() - this.#lastLine >= MS_BETWEEN_LINES;
        if (isDue) {
          shown = bytes;
          const step = this.#step && this.#isTerminal ? `${this.#step}. ` : '';
          this.#show(`${step}Read ${amountOf(bytes, source.size)}${pass}`);
        }
        yield chunk;
      }
    } finally {
      if (!this.#step) this.clear();
    }
  }

  /** The same bytes, with a report of how many have been read. */
  watching(source: ByteSource): ByteSource {
    if (!this.#isTerminal && !this.isAskedFor) return source;
    return { ...source, chunks: { [Symbol.asyncIterator]: () => this.#read(source) } };
  }
}
