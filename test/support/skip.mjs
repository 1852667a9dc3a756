import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Reasons, with how many tests each one skipped. They are printed at the end of the run. */
export const skipped = new Map();

export function skipUnless(context, condition, reason) {
  if (condition) return;
  skipped.set(reason, (skipped.get(reason) ?? 0) + 1);
  context.skip();
}

/** The path of a public data file, which is not part of the project. Skips the test without it. */
export function publicData(context, name) {
  const folder = process.env.HOUSEHOLDER_TEST_DATA ?? join(ROOT, '../shared/data');
  skipUnless(context, existsSync(folder), `the public data folder is absent (${folder})`);
  return join(folder, name);
}

/** Sanitizers hold freed memory back, and reserve terabytes of addresses. */
export const isSanitized = /san\.so/.test(process.env.LD_PRELOAD ?? '');
