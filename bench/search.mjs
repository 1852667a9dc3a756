// Finds each peer's best route by short trials. Every route runs once. Those near the lead then have
// each knob moved while that helps, and the longer a trial takes, the nearer they must be.

/** Where a route last did best, on a problem of about this shape. */
const hints = new Map();

const byTime = (a, b) => a.seconds - b.seconds;

// A cache-sized block of rows, and narrow panels where there are few columns.
const guessesFor = (n) => ({ threads: Infinity, rows: 50_000 / n, block: Math.sqrt(4 * n) });
const nearest = (values, guess) => values.findLast((value) => value <= guess) ?? values[0];

/**
 * `routes` are `{ side, route, axes }`, and `trial(route, knobs)` gives seconds, or Infinity if it
 * fails. `earlier` is the result for a smaller problem. Gives the routes, fastest first.
 */
export async function search(routes, trial, { m, n }, earlier) {
  const shape = m === n ? `square, ${n > 200}` : Math.min(m, n);
  const keyOf = ({ side, route }) => `${side} ${route.split(/,| of /)[0]} ${shape}`;
  const found = [];

  async function climb(entry, knob) {
    const values = entry.axes[knob];
    for (const step of knob === 'threads' && entry.knobs.threads > 1 ? [-1, 1] : [1, -1]) {
      const from = entry.knobs[knob];
      for (let at = values.indexOf(from) + step; at in values; at += step) {
        const knobs = { ...entry.knobs, [knob]: values[at] };
        const seconds = await trial(entry, knobs);
        if (!(seconds < 0.98 * entry.seconds)) break;
        Object.assign(entry, { knobs, seconds });
      }
      if (entry.knobs[knob] !== from) return;
    }
  }

  for (const route of routes) {
    const before = earlier?.find((one) => one.side === route.side && one.route === route.route);
    if (before?.seconds > 1.4 * earlier?.[0].seconds || (earlier && !before)) continue;
    const hint = before?.knobs ?? hints.get(keyOf(route));
    const wanted = { ...guessesFor(Math.min(m, n)), ...hint };
    const knobs = Object.fromEntries(
      Object.entries(route.axes).map(([knob, values]) => [knob, nearest(values, wanted[knob])]),
    );
    const entry = { ...route, knobs, seconds: await trial(route, knobs) };
    if (entry.seconds === Infinity) continue;
    // Threads can cost a small or narrow problem many times its time, so they come before any pruning.
    entry.hasThreads = entry.seconds < 0.03 || (!hint && (m !== n || entry.seconds < 0.3));
    if (entry.hasThreads && knobs.threads) await climb(entry, 'threads');
    found.push(entry);
  }

  for (const entry of found.toSorted(byTime)) {
    const lead = Math.min(...found.map(({ seconds }) => seconds));
    const slack = lead < 0.02 ? 3 : lead < 0.3 ? 1.7 : lead < 2 ? 1.2 : 1;
    for (const knob of entry.seconds <= slack * lead ? Object.keys(entry.axes) : [])
      if (knob !== 'threads' || !(entry.hasThreads || earlier)) await climb(entry, knob);
    hints.set(keyOf(entry), entry.knobs);
  }
  return found
    .sort(byTime)
    .map(({ side, route, knobs, seconds }) => ({ side, route, knobs, seconds }));
}
