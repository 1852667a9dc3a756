// Runs one row: our call and its rivals take turns, after each result is checked.
import { problemOf } from './problems.mjs';
import { search } from './search.mjs';
import { check, median } from './timing.mjs';

const call = (side, rest) => ({ side, route: 'default', knobs: {}, ...rest });

/** The winner of the search, and the next if a trial's noise could have hidden it. */
const leaders = (routes) =>
  routes
    .slice(0, 2)
    .filter(({ seconds }) => seconds <= (seconds < 0.3 ? 1.15 : 1.03) * routes[0].seconds);

/** Long calls vary less, and one that is far behind and not the fastest peer needs less care. */
function roundsFor(seconds, ours, fastestPeer) {
  if (seconds < 1) return seconds < 0.1 ? 7 : seconds < 0.4 ? 5 : 3;
  if (seconds > 1.25 * fastestPeer && seconds > ours) return seconds < 3 ? 2 : 1;
  return seconds > 5 * ours ? 2 : 3;
}

/**
 * Gives `{ ours, rivals }`: our seconds, and the calls that ran against ours, fastest first.
 * `known` is what this machine remembers of each row: its routes, its digest and its last winner.
 */
export async function raceRow(row, context) {
  const { sides, known, smoke, baseline, oursOnly, warn } = context;
  const memory = (known[row.label] ??= {});
  const least = smoke ? 0 : (row.least ?? 0.05);
  const { shrink } = context;
  const size = row.count ? { count: shrink(row.count) } : { m: shrink(row.m), n: shrink(row.n) };
  await sides.turnTo(problemOf({ ...row, ...size }, context.folder));

  let expected;
  async function time({ side: name, checkout, route, knobs }, seconds, isChecked) {
    const side = await sides.loaded(name, checkout);
    const reply = await side.ask('time', { route, knobs, least: seconds, check: isChecked });
    if (isChecked) check(name, reply.digest, (expected ??= reply.digest), row.tolerance);
    return reply.seconds;
  }
  const rest = async ({ side, checkout }) => (await sides.loaded(side, checkout)).ask('rest');

  /** The first call is checked, and warms up. It counts as a sample only if it is long. */
  async function enter(entry) {
    entry.first = await time(entry, smoke ? 0 : (row.warmUp ?? 0.08), true);
    entry.samples = entry.first > 1 || smoke ? [entry.first] : [];
    await rest(entry);
    return entry;
  }

  async function searched() {
    const present = new Map();
    for (const name of row.peers) present.set(name, await sides.find(name));
    const peers = JSON.stringify([...present]);
    if (memory.peers === peers && !context.search) return memory.routes;
    const routes = [];
    for (const side of row.peers.filter((name) => present.get(name)))
      for (const [route, axes] of Object.entries((await sides.loaded(side)).routes))
        if (route !== 'default') routes.push({ side, route, axes });
    let last;
    async function trial(route, knobs) {
      const entry = { ...route, knobs };
      try {
        if (last && last.side !== entry.side) await rest(last);
        last = entry;
        const seconds = await time(entry, least / 10, true);
        return seconds < 0.03 ? Math.min(seconds, await time(entry, least / 10)) : seconds;
      } catch (error) {
        warn(`${row.label}: ${route.side} ${route.route} is left out: ${error.message}`);
        last = undefined;
        return Infinity;
      }
    }
    const found = await search(routes, trial, { ...row, ...size }, known[row.like]?.routes);
    if (last) await rest(last);
    return Object.assign(memory, { peers, routes: found }).routes;
  }

  const ours = await enter(call('householder', row.ours));
  const rivals = [];
  if (baseline) {
    const before = { ...call('householder', row.ours), checkout: baseline, name: 'baseline' };
    try {
      rivals.push(await enter(before));
    } catch (error) {
      return { absent: error.message };
    }
  } else if (row.against) {
    rivals.push(await enter(call('householder', { route: row.against })));
  } else if (row.inOneProcess) {
    rivals.push(await enter(call('householder', { route: 'original', name: 'ml-matrix' })));
  } else if (!oursOnly) {
    for (const route of leaders(await searched())) rivals.push(await enter({ ...route }));
    for (const side of row.shown) if (await sides.find(side)) rivals.push(await enter(call(side)));
    if (rivals.length > 0) memory.digest = expected;
  }
  if (memory.digest)
    check('against the peers of an earlier run', expected, memory.digest, row.tolerance);

  const fastest = Math.min(...rivals.map(({ first }) => first));
  const roundsOf = ({ first }) =>
    smoke ? 1 : (context.rounds ?? row.rounds ?? roundsFor(first, ours.first, fastest));
  const isDue = (entry) => entry.samples.length < roundsOf(entry);
  for (let due; (due = [ours, ...rivals].filter(isDue)).length > 0;) {
    for (const entry of due) {
      entry.samples.push(await time(entry, least));
      if (!row.inOneProcess) await rest(entry);
    }
  }

  const results = rivals
    .map(({ side, name = side, route, knobs, samples }) => ({
      name,
      route,
      knobs,
      seconds: median(samples),
    }))
    .sort((a, b) => a.seconds - b.seconds);
  if (!oursOnly && !baseline && results.length > 0) [memory.winner] = results;
  return { ours: median(ours.samples), rivals: results };
}
