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

const byTime = (a, b) => a.seconds - b.seconds;

/** Our seconds, and the calls that ran against ours, fastest first. Ours is the first entry. */
function outcomeOf(entries, samples) {
  const [ours, ...rivals] = entries.map(({ side, name = side, route, knobs }, at) => ({
    ...{ name, route, knobs },
    seconds: median(samples[at]),
  }));
  return { ours: ours.seconds, rivals: rivals.sort(byTime) };
}

/** One row's race. An entry is a side, with the route and the knobs of its call. */
class Race {
  constructor(row, context) {
    const { shrink, known, smoke } = context;
    const size = row.count ? { count: shrink(row.count) } : { m: shrink(row.m), n: shrink(row.n) };
    this.row = { ...row, ...size };
    this.context = context;
    /** What this machine remembers of the row: its routes, its digest and its last winner. */
    this.memory = known[row.label] ??= {};
    this.least = smoke ? 0 : (row.least ?? 0.05);
  }

  /** Every side must agree with the first result. */
  verify({ side }, { digest }) {
    check(side, digest, (this.expected ??= digest), this.row.tolerance);
  }

  async time(entry, least, isChecked) {
    const { side, checkout, route, knobs } = entry;
    const running = await this.context.sides.loaded(side, checkout);
    const reply = await running.ask('time', { route, knobs, least, check: isChecked });
    if (isChecked) this.verify(entry, reply);
    return reply.seconds;
  }

  async rest({ side, checkout }) {
    await (
      await this.context.sides.loaded(side, checkout)
    ).ask('rest', this.row.staysWarm && { staysWarm: true });
  }

  /** Those of `names` that this run asks for and that are installed, with their descriptions. */
  async present(names) {
    const { sides, peers } = this.context;
    const found = new Map();
    for (const name of names.filter((one) => peers?.includes(one) ?? true)) {
      const description = await sides.find(name);
      if (description) found.set(name, description);
    }
    return found;
  }

  /** The peers' routes, fastest first. They are searched once for each set of peers. */
  async routes() {
    const { row, memory, least } = this;
    const { sides, known, warn } = this.context;
    const present = await this.present(row.peers);
    const peers = JSON.stringify([...present]);
    if (memory.peers === peers && !this.context.search) return memory.routes;
    const routes = [];
    for (const side of present.keys())
      for (const [route, axes] of Object.entries((await sides.loaded(side)).routes))
        if (route !== 'default') routes.push({ side, route, axes });
    let last;
    const trial = async (route, knobs) => {
      const entry = { ...route, knobs };
      try {
        if (last && last.side !== entry.side) await this.rest(last);
        last = entry;
        const seconds = await this.time(entry, least / 10, true);
        return seconds < 0.03 ? Math.min(seconds, await this.time(entry, least / 10)) : seconds;
      } catch (error) {
        warn(`${row.label}: ${route.side} ${route.route} is left out: ${error.message}`);
        last = undefined;
        return Infinity;
      }
    };
    const found = await search(routes, trial, row, known[row.like]?.routes);
    if (last) await this.rest(last);
    return Object.assign(memory, { peers, routes: found }).routes;
  }

  /** The entries that run against ours: in both kinds of call, and in first calls alone. */
  async rivals() {
    const { row } = this;
    const { baseline, oursOnly } = this.context;
    if (baseline)
      return [[{ ...call('householder', row.ours), checkout: baseline, name: 'baseline' }]];
    if (row.against) return [[call('householder', { route: row.against })]];
    if (row.inOneProcess) return [[call('householder', { route: 'original', name: 'ml-matrix' })]];
    if (oursOnly) return [[]];
    const routes = await this.routes();
    const best = leaders(routes);
    const usual = [...(await this.present(row.shown)).keys()].map((side) => call(side));
    const named = routes.find(({ route }) => route === row.firstAgainst);
    return [[...best, ...usual], named && !best.includes(named) ? [named] : []];
  }

  /** Each entry's first turn is checked, and warms it up. It counts as a sample only if it is long. */
  async loop(entries) {
    const { row } = this;
    const { smoke, rounds } = this.context;
    const warm = [];
    for (const entry of entries) {
      warm.push(await this.time(entry, smoke ? 0 : (row.warmUp ?? 0.08), true));
      await this.rest(entry);
    }
    const samples = warm.map((seconds) => (seconds > 1 || smoke ? [seconds] : []));
    const fastest = Math.min(...warm.slice(1));
    // The small drop-ins need their many short rounds, whatever the option says.
    const wanted = warm.map((seconds) =>
      smoke ? 1 : (row.rounds ?? rounds ?? roundsFor(seconds, warm[0], fastest)),
    );
    for (let round = 0; round < Math.max(...wanted); round++) {
      for (const [at, entry] of entries.entries()) {
        if (samples[at].length >= wanted[at]) continue;
        samples[at].push(await this.time(entry, this.least));
        if (!row.inOneProcess) await this.rest(entry);
      }
    }
    return outcomeOf(entries, samples);
  }

  /** Each sample is one checked call in a new process. A call of over a second is taken once. */
  async firstCalls(entries) {
    const { sides, processes } = this.context;
    const samples = entries.map(() => []);
    for (let round = 0; round < processes; round++) {
      for (const [at, entry] of entries.entries()) {
        if (samples[at][0] > 1) continue;
        const { side, checkout, route, knobs } = entry;
        const request = { route, knobs, least: 0, check: true };
        const reply = await sides.timeInFreshProcess(side, checkout, request);
        this.verify(entry, reply);
        samples[at].push(reply.seconds);
      }
    }
    return outcomeOf(entries, samples);
  }
}

/** Gives `{ loop, first }`, each `{ ours, rivals }`, for the kinds of call in `context.calls`. */
export async function raceRow(row, context) {
  const { sides, calls, baseline, oursOnly } = context;
  const race = new Race(row, context);
  const { memory } = race;
  await sides.turnTo(problemOf(race.row, context.folder));

  const ours = call('householder', row.ours);
  const [rivals, firstOnly = []] = await race.rivals();
  const result = {};
  if (calls.includes('loop')) result.loop = await race.loop([ours, ...rivals]);
  if (calls.includes('first') && row.hasFirstCall !== false)
    result.first = await race.firstCalls([ours, ...rivals, ...firstOnly]);
  if (!race.expected) return result;

  if (!baseline && !oursOnly && rivals.length > 0) {
    memory.digest = race.expected;
    if (result.loop) [memory.winner] = result.loop.rivals;
  } else if (memory.digest) {
    check('against the peers of an earlier run', race.expected, memory.digest, row.tolerance);
  }
  return result;
}
