// npm run bench -- [OPTION...] [SECTION...]. docs/performance.md describes the method.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CPU, FOR_CPU, ROOT, stored } from './cache.mjs';
import { chartOf } from './chart.mjs';
import { dependents } from './dependents.mjs';
import { updateDocs } from './docs.mjs';
import { memory } from './memory.mjs';
import { raceRow } from './races.mjs';
import { knobsOf, nameOf, reportOf, shareOf, shortfallsOf } from './report.mjs';
import { merge, mergeFiles } from './results.mjs';
import { LIMITS, ROWS } from './rows.mjs';
import { server } from './server.mjs';
import { sidesOf } from './sides.mjs';
import { streams } from './streams.mjs';
import { sweep } from './sweep.mjs';
import { duration, times } from './timing.mjs';

const RACED = [...new Set(ROWS.map(({ section }) => section))];
const MEASURED = { streams, memory, server, dependents, sweep };
const SECTIONS = [...RACED, ...Object.keys(MEASURED)];

const PEERS = [...new Set(ROWS.flatMap(({ peers, shown }) => [...peers, ...shown]))];

const HELP = `npm run bench -- [OPTION...] [SECTION...]

Sections that race a peer: ${RACED.join(' ')}
Other sections: ${Object.keys(MEASURED).join(' ')}. By default, all but the sweep run.
Peers: ${PEERS.join(',')}

  --only REGEXP    only the raced rows whose names match
  --peers A,B      only these peers
  --calls KIND     only 'first' calls, each in a fresh process, or only the 'loop'
  --ours           time only our side, beside the winner of the last race
  --baseline DIR   race against another built checkout, not against the peers
  --rounds N       take N samples of every loop, however long its call is
  --processes N    take N samples of every first call; by default, 3
  --quick          fewer rounds in the sections that race no peer
  --search         search the peers' routes again; they are remembered for each CPU
  --smoke          check the benchmark itself: tiny shapes, and times that mean nothing
  --results FILE   add this run's results to that file; by default, to one beside the peers
  --report         run nothing, and print the saved results, from each --results FILE given
  --docs           the same, and write them into docs/performance.md and docs/speed.svg
  --chart FILE     draw the saved results as SVG`;

const options = Object.fromEntries(
  [...HELP.matchAll(/^ {2}--(\w+) (\w)?/gm)].map(([, name, value]) => [
    name,
    { type: value ? 'string' : 'boolean', multiple: name === 'results' },
  ]),
);
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { ...options, help: { type: 'boolean' } },
});
const peers = values.peers?.split(',');
const isReport = values.report || values.docs;
if (
  values.help ||
  positionals.some((name) => !SECTIONS.includes(name)) ||
  peers?.some((name) => !PEERS.includes(name)) ||
  !['first', 'loop', undefined].includes(values.calls) ||
  (values.results?.length > 1 && !isReport) ||
  ![values.rounds, values.processes].every((count = 1) => /^[1-9]\d*$/.test(count))
) {
  console.log(HELP);
  process.exit(values.help ? 0 : 2);
}
for (const name of ['baseline', 'chart']) values[name] &&= resolve(values[name]);
const files = values.results?.map((path) => resolve(path));
if (process.env.HOUSEHOLDER_ADDON)
  process.env.HOUSEHOLDER_ADDON = resolve(process.env.HOUSEHOLDER_ADDON);
process.chdir(ROOT);

// These would hold an OpenBLAS to kernels that it did not choose. No library has been loaded yet.
delete process.env.OPENBLAS_CORETYPE;
delete process.env.OPENBLAS_L2_SIZE;

const { smoke, baseline, ours: oursOnly } = values;
const cached = (name) => join(FOR_CPU, `${name}.json`);
const [known, saveKnown] = stored(!smoke && cached('routes'));
const isPartial = baseline || oursOnly;
// A run of our side alone has no ratios, and must not replace a real race.
const [saved, save] = stored(
  !oursOnly && !isReport && (files?.[0] ?? (!smoke && cached('results'))),
);
const results = {};

/** Enters results of this run. They are saved at once, so an interrupted run loses nothing. */
function record(more) {
  for (const into of [results, saved])
    merge(into, { machine: `${CPU}, Node ${process.versions.node}`, ...more });
  save();
}

const began = performance.now();
const log = (text) =>
  console.error(`${`${Math.round((performance.now() - began) / 1e3)}`.padStart(4)} s  ${text}`);
function warn(text) {
  log(`FAILED ${text}`);
  process.exitCode = 1;
}

const context = {
  ...{ known, smoke, baseline, oursOnly, peers, warn, search: values.search },
  calls: values.calls ? [values.calls] : ['loop', 'first'],
  processes: Number(values.processes ?? (smoke ? 1 : 3)),
  quick: values.quick || smoke,
  rounds: values.rounds && Number(values.rounds),
  shrink: (size) => (smoke ? Math.ceil(size ** 0.6) : size),
  sides: sidesOf((name, text) => {
    if (results.sides?.[name] !== text) log(`${name}: ${text}`);
    record({ sides: { [name]: text } });
  }),
  /** Starts a table, and returns a function that adds a row to it. */
  table(title, ...headings) {
    const rows = [headings];
    return (...cells) => {
      log(cells.join('  '));
      rows.push(cells);
      record({ tables: { [title]: rows } });
    };
  },
};

/** The best rate of any side, in this run. */
async function machineLimits() {
  const rates = async (row, amount) => {
    const { loop } = await raceRow(row, { ...context, rounds: 3, calls: ['loop'] });
    const { ours, rivals } = loop;
    return [{ name: 'ours', seconds: ours }, ...rivals].map(({ name, seconds }) => [
      name,
      amount / seconds,
    ]);
  };
  const products = await rates(LIMITS.flops, 2 * LIMITS.flops.n ** 3);
  const reads = await rates(LIMITS.bytes, 8 * LIMITS.bytes.m * LIMITS.bytes.n);
  const [flops, bytes] = [products, reads].map((found) =>
    Math.max(...found.map(([, rate]) => rate)),
  );
  const each = products.map(([name, rate]) => `${name} ${(rate / 1e9).toFixed(1)}`);
  record({ limits: { flops, bytes, rates: each.join(', ') } });
}

function logCalls(label, { ours, rivals }, note) {
  const others = rivals.map(
    (rival) =>
      `${times(rival.seconds / ours)} ${[nameOf(rival), knobsOf(rival)].filter(Boolean).join(': ')}`,
  );
  log(`${label}: ${[duration(ours), ...others, note].filter(Boolean).join(' | ')}`);
}

async function runRow(row) {
  const needsLimits = row.bytes && !baseline && context.calls.includes('loop');
  if (needsLimits && !results.limits) await machineLimits();
  const { loop, first } = await raceRow(row, context);
  saveKnown();
  const kind = baseline ? 'baselines' : 'races';
  if (loop) {
    const share = shareOf(row, loop.ours, results.limits);
    record({ [kind]: { [row.label]: { loop, share } } });
    const last = oursOnly && !row.against && known[row.label].winner;
    if (last) logCalls(row.label, { ...loop, rivals: [last] }, 'its time is from the last race');
    else logCalls(row.label, loop, share);
  }
  if (first) {
    record({ [kind]: { [row.label]: { first } } });
    logCalls(`${row.label}, first call`, first);
  }
}

function reportFailure(row, { message }) {
  if (baseline && /^the baseline: .* is not a function/.test(message))
    log(`${row.label}: not in the baseline`);
  else warn(`${row.label}: ${message}`);
}

if (!isReport) {
  const byDefault = values.only || isPartial ? RACED : SECTIONS.filter((name) => name !== 'sweep');
  const chosen = positionals.length > 0 ? positionals : byDefault;
  const pattern = new RegExp(values.only ?? '');
  const rows = ROWS.filter((row) => chosen.includes(row.section) && pattern.test(row.label));
  if (values.only && rows.length === 0) warn(`no row matches ${pattern}`);
  context.folder = mkdtempSync(join(tmpdir(), 'householder-bench-'));
  try {
    for (const row of rows) await runRow(row).catch((error) => reportFailure(row, error));
  } finally {
    await context.sides.close();
    rmSync(context.folder, { recursive: true });
  }
  for (const name of chosen.filter((section) => !RACED.includes(section)))
    await MEASURED[name](context).catch((error) => warn(`${name}: ${error.message}`));
}

const all = isReport ? mergeFiles(files ?? [cached('results')].filter(existsSync)) : saved;
const shown = isReport ? all : results;
if (shown.machine && !oursOnly) console.log(reportOf(shown));
else if (isReport) console.error('There are no results yet.');
if (!smoke && !isPartial) console.error(shortfallsOf(shown));
if (values.chart) writeFileSync(values.chart, chartOf(all));
if (values.docs && all.machine) {
  for (const title of updateDocs(all)) console.error(`No results, so left as it was: ${title}`);
}
