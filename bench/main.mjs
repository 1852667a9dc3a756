// npm run bench -- [OPTION...] [SECTION...]. docs/performance.md describes the method.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CPU, FOR_CPU, ROOT, stored } from './cache.mjs';
import { chartOf } from './chart.mjs';
import { dependents } from './dependents.mjs';
import { memory } from './memory.mjs';
import { raceRow } from './races.mjs';
import { knobsOf, nameOf, reportOf, shareOf, shortfallsOf } from './report.mjs';
import { LIMITS, ROWS } from './rows.mjs';
import { server } from './server.mjs';
import { sidesOf } from './sides.mjs';
import { streams } from './streams.mjs';
import { sweep } from './sweep.mjs';
import { duration, times } from './timing.mjs';

const RACED = [...new Set(ROWS.map(({ section }) => section))];
const MEASURED = { streams, memory, server, dependents, sweep };
const SECTIONS = [...RACED, ...Object.keys(MEASURED)];

const HELP = `npm run bench -- [OPTION...] [SECTION...]

Sections that race a peer: ${RACED.join(' ')}
Other sections: ${Object.keys(MEASURED).join(' ')}. By default, all but the sweep run.

  --only REGEXP    only the raced rows whose names match
  --ours           time only our side, beside the winner of the last race
  --baseline DIR   race against another built checkout, not against the peers
  --rounds N       take N samples of every call, however long it is
  --quick          fewer rounds in the sections that race no peer
  --search         search the peers' routes again; they are remembered for each CPU
  --smoke          check the benchmark itself: tiny shapes, and times that mean nothing
  --results FILE   where the results of runs are gathered; by default, beside the peers
  --report         run nothing, and print all the gathered results
  --chart FILE     draw the gathered results as SVG`;

const options = Object.fromEntries(
  [...HELP.matchAll(/^ {2}--(\w+) (\w)?/gm)].map(([, name, value]) => [
    name,
    { type: value ? 'string' : 'boolean' },
  ]),
);
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { ...options, help: { type: 'boolean' } },
});
if (
  values.help ||
  positionals.some((name) => !SECTIONS.includes(name)) ||
  !/^[1-9]\d*$/.test(values.rounds ?? 1)
) {
  console.log(HELP);
  process.exit(values.help ? 0 : 2);
}
for (const name of ['baseline', 'results', 'chart']) values[name] &&= resolve(values[name]);
if (process.env.HOUSEHOLDER_ADDON)
  process.env.HOUSEHOLDER_ADDON = resolve(process.env.HOUSEHOLDER_ADDON);
process.chdir(ROOT);

// These would hold an OpenBLAS to kernels that it did not choose. No library has been loaded yet.
delete process.env.OPENBLAS_CORETYPE;
delete process.env.OPENBLAS_L2_SIZE;

const { smoke, baseline, ours: oursOnly } = values;
const cached = (name) => join(FOR_CPU, `${name}.json`);
const [known, saveKnown] = stored(!smoke && cached('routes'));
// Only a real race against the peers belongs with the gathered results.
const isPartial = baseline || oursOnly;
const [gathered, saveGathered] = stored(
  !isPartial && (values.results ?? (!smoke && cached('results'))),
);
const results = { baseline };

/** Enters a result of this run. It is saved at once, so an interrupted run loses nothing. */
function record(kind, key, value) {
  for (const into of [results, gathered]) {
    into.machine = `${CPU}, Node ${process.versions.node}`;
    if (key) (into[kind] ??= {})[key] = value;
    else into[kind] = value;
  }
  saveGathered();
}

const began = performance.now();
const log = (text) =>
  console.error(`${`${Math.round((performance.now() - began) / 1e3)}`.padStart(4)} s  ${text}`);
function warn(text) {
  log(`FAILED ${text}`);
  process.exitCode = 1;
}

const context = {
  ...{ known, smoke, baseline, oursOnly, warn, search: values.search },
  quick: values.quick || smoke,
  rounds: values.rounds && Number(values.rounds),
  shrink: (size) => (smoke ? Math.ceil(size ** 0.6) : size),
  sides: sidesOf((name, text) => {
    if (results.sides?.[name] !== text) log(`${name}: ${text}`);
    record('sides', name, text);
  }),
  /** Starts a table, and returns a function that adds a row to it. */
  table(title, ...headings) {
    const rows = [headings];
    return (...cells) => {
      log(cells.join('  '));
      rows.push(cells);
      record('tables', title, rows);
    };
  },
};

/** The best rate of any side, in this run. */
async function machineLimits() {
  const rates = async (row, amount) => {
    const { ours, rivals } = await raceRow(row, { ...context, rounds: 3 });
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
  record('limits', null, { flops, bytes, rates: each.join(', ') });
}

async function runRow(row) {
  if (row.bytes && !baseline && !results.limits) await machineLimits();
  const { ours, rivals, absent } = await raceRow(row, context);
  saveKnown();
  if (absent) return log(`${row.label}: not in the baseline (${absent})`);
  const share = shareOf(row, ours, results.limits);
  record('races', row.label, { ours, rivals, share });
  const last = oursOnly && !row.against && known[row.label].winner;
  const others = (last ? [last] : rivals).map(
    (rival) =>
      `${times(rival.seconds / ours)} ${[nameOf(rival), knobsOf(rival)].filter(Boolean).join(': ')}`,
  );
  const parts = [duration(ours), share, ...others].filter(Boolean);
  log(`${row.label}: ${parts.join(' | ')}${last ? ' (its time in the last race)' : ''}`);
}

if (!values.report) {
  const byDefault = values.only || isPartial ? RACED : SECTIONS.filter((name) => name !== 'sweep');
  const chosen = positionals.length > 0 ? positionals : byDefault;
  const pattern = new RegExp(values.only ?? '');
  const rows = ROWS.filter((row) => chosen.includes(row.section) && pattern.test(row.label));
  if (values.only && rows.length === 0) warn(`no row matches ${pattern}`);
  context.folder = mkdtempSync(join(tmpdir(), 'householder-bench-'));
  try {
    for (const row of rows)
      await runRow(row).catch((error) => warn(`${row.label}: ${error.message}`));
  } finally {
    await context.sides.close();
    rmSync(context.folder, { recursive: true });
  }
  for (const name of chosen.filter((section) => !RACED.includes(section)))
    await MEASURED[name](context).catch((error) => warn(`${name}: ${error.message}`));
}

const shown = values.report ? gathered : results;
if (shown.machine && !oursOnly) console.log(reportOf(shown));
else if (values.report) console.error('There are no results yet.');
if (!smoke && !isPartial) console.error(shortfallsOf(shown));
if (values.chart) writeFileSync(values.chart, chartOf(gathered));
