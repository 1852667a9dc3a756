// With HOUSEHOLDER_DEBUG=1, what the drop-ins found and did is printed when the process exits.
import { writeSync } from 'node:fs';

const OUTCOMES = {
  native: 'native',
  loop: 'in a JavaScript loop',
  original: 'handed back to the original',
};

type Outcome = keyof typeof OUTCOMES;

class Report {
  readonly #findings = new Map<string, string>();
  readonly #calls = new Map<string, Record<Outcome, number>>();

  constructor() {
    // At exit, only a write that blocks is sure to arrive.
    process.once('exit', () => {
      try {
        writeSync(2, this.#lines().join(''));
      } catch {
        // A closed standard error must not change how the program ends.
      }
    });
  }

  /** What became of a copy of a library. A later word on it replaces an earlier one. */
  found(subject: string, fate: string): void {
    this.#findings.set(subject, fate);
  }

  count(call: string, outcome: Outcome): void {
    let counts = this.#calls.get(call);
    if (!counts) this.#calls.set(call, (counts = { native: 0, loop: 0, original: 0 }));
    counts[outcome]++;
  }

  #lines(): string[] {
    const findings = Array.from(this.#findings, ([subject, fate]) => `${subject}: ${fate}`);
    const calls = Array.from(this.#calls, ([call, counts]) => {
      const seen = (Object.keys(OUTCOMES) as Outcome[]).filter((outcome) => counts[outcome] > 0);
      return `${call}: ${seen.map((outcome) => `${counts[outcome]} ${OUTCOMES[outcome]}`).join(', ')}`;
    });
    if (findings.length === 0) findings.push('found no copy. One inside a bundle cannot be seen');
    if (calls.length === 0) calls.push('no call was sped up');
    return [...findings, ...calls.sort()].map((line) => `householder: ${line}\n`);
  }
}

const isWanted = !['', '0'].includes(process.env.HOUSEHOLDER_DEBUG ?? '');

/** Undefined unless it is wanted, so that `report?.count(...)` costs nothing. */
export const report = isWanted ? new Report() : undefined;
