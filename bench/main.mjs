// npm run bench -- [--quick] [--only REGEXP] [--chart FILE.svg] [SECTION...]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { backend } from 'householder';
import { againstMl, dependents } from './against-ml.mjs';
import { againstScipy } from './against-scipy.mjs';
import { chartOf } from './chart.mjs';
import { fit } from './fit.mjs';
import { memory } from './memory.mjs';
import { startScipy } from './scipy.mjs';
import { server } from './server.mjs';
import { sweep } from './sweep.mjs';

const SECTIONS = { scipy: againstScipy, ml: againstMl, dependents, memory, server, fit, sweep };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: 'boolean' }, only: { type: 'string' }, chart: { type: 'string' } },
});
const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown)
  throw new Error(
    `There is no section '${unknown}'. There are: ${Object.keys(SECTIONS).join(', ')}`,
  );
const byDefault = values.only
  ? ['scipy', 'ml']
  : Object.keys(SECTIONS).filter((name) => name !== 'sweep');

const folder = mkdtempSync(join(tmpdir(), 'householder-bench-'));
const scipy = await startScipy(folder);
const { name, version, kernel, threads } = backend();
const forced = process.env.OPENBLAS_CORETYPE
  ? ` (OPENBLAS_CORETYPE=${process.env.OPENBLAS_CORETYPE})`
  : '';
console.log(
  `${cpus()[0].model}, ${threads} threads, ${kernel} kernels, ${name} ${version ?? ''}${forced}, Node ${process.version}, SciPy ${scipy?.version ?? 'absent'}`,
);

const results = [];
const context = {
  scipy,
  folder,
  quick: values.quick,
  wanted: (label) => new RegExp(values.only ?? '').test(label),
  record: (result) => results.push(result),
};
try {
  for (const section of positionals.length > 0 ? positionals : byDefault)
    await SECTIONS[section](context);
  if (values.chart) writeFileSync(values.chart, chartOf(results));
} finally {
  scipy?.close();
  rmSync(folder, { recursive: true });
}
