// The results as Markdown.
import { ROWS } from './rows.mjs';
import { duration, shapeOf, times } from './timing.mjs';

export function markdown(title, headings, rows) {
  if (rows.length === 0) return '';
  const widths = headings.map((_, j) =>
    Math.max(3, ...[headings, ...rows].map((cells) => String(cells[j] ?? '').length)),
  );
  const line = (cells) =>
    `| ${widths.map((width, j) => String(cells[j] ?? '').padEnd(width)).join(' | ')} |`;
  const rule = widths.map((width) => '-'.repeat(width));
  return `\n### ${title}\n\n${[headings, rule, ...rows].map(line).join('\n')}\n`;
}

export const nameOf = ({ name, route }) =>
  route === 'default' || route === 'original'
    ? name
    : `${name} ${route.replace(/^(HouseholderQR|qr|pivoted|hessenberg|hermitian|apply|solve)\b/, '')}`.replace(
        / +(,| |$)/,
        '$1',
      );

export const knobsOf = ({ knobs }) =>
  Object.entries(knobs)
    .map((pair) => pair.join(' '))
    .join(', ');

/** Of the two limits, the one that a row is nearer to. */
export function shareOf({ flops, bytes }, seconds, limits) {
  if (!bytes || !limits) return '';
  const [ofGemm, ofRead] = [flops / seconds / limits.flops, bytes / seconds / limits.bytes];
  return `${Math.round(100 * Math.max(ofGemm, ofRead))}% of ${ofGemm > ofRead ? 'gemm' : 'a read'}`;
}

/** The rows that have results, in order, each with its winner and its first peer's default call. */
export const racesIn = (results, section) =>
  ROWS.filter((row) => results.races?.[row.label] && row.section === (section ?? row.section)).map(
    (row) => {
      const race = results.races[row.label];
      const usual = race.rivals.find(
        ({ name, route }) => name === row.shown[0] && route === 'default',
      );
      return { ...row, ...race, winner: race.rivals[0], usual };
    },
  );

const over = (rival, { ours }) => (rival ? times(rival.seconds / ours) : '');
const start = (race) => [race.label, duration(race.ours)];
const against = (rival, race) => (rival ? [duration(rival.seconds), over(rival, race)] : ['', '']);

const withWinner = (title, usual) => (races) =>
  markdown(
    title,
    ['Work', 'Ours', 'Fastest peer', 'Its time', 'Ratio', usual, 'Share of the limit'],
    races.map((race) => [
      ...start(race),
      race.winner && nameOf(race.winner),
      ...against(race.winner, race),
      over(race.usual, race),
      race.share,
    ]),
  );

const pairs = (title, other) => (races) =>
  markdown(
    title,
    ['Work', 'Ours', other, 'Ratio'],
    races.map((race) => [...start(race), ...against(race.winner, race)]),
  );

const LAYOUTS = {
  factors: withWinner('Factorizations and solves', "SciPy's default"),
  stacks: withWinner('Stacks of small matrices', 'NumPy'),
  models: (races) =>
    markdown(
      'Fitting a model',
      ['Work', 'Ours', 'Peer', 'Its time', 'Ratio'],
      races.flatMap((race) =>
        (race.winner ? race.rivals : [undefined]).map((rival, at) => [
          ...(at === 0 ? start(race) : ['', '']),
          rival && nameOf(rival),
          ...against(rival, race),
        ]),
      ),
    ),
  ml: pairs('Against ml-matrix', 'ml-matrix'),
  small(races) {
    const [works, orders] = ['work', 'n'].map((key) => [
      ...new Set(races.map((race) => race[key])),
    ]);
    const cell = (n, work) => {
      const race = races.find((one) => one.n === n && one.work === work);
      return race && over(race.winner, race);
    };
    const rows = orders.map((n) => [shapeOf(n, n), ...works.map((work) => cell(n, work))]);
    return markdown('Small drop-ins, against ml-matrix', ['Size', ...works], rows);
  },
  costs: (races) =>
    markdown(
      'What a choice costs',
      ['Work', 'Time', 'Without it', 'Multiple'],
      races.map((race) => [
        ...start(race),
        duration(race.winner.seconds),
        times(race.ours / race.winner.seconds),
      ]),
    ),
};

const limitsOf = ({ flops, bytes, rates }) =>
  `\nThe limits are ${(flops / 1e9).toFixed(1)} GFLOP/s for gemm (${rates}), and ${(bytes / 1e9).toFixed(1)} GB/s for a plain read.\n`;

export function reportOf(results) {
  const sides = Object.entries(results.sides ?? {}).map(([name, text]) => `- ${name}: ${text}\n`);
  const races = results.baseline
    ? [pairs('Against the baseline', 'Baseline')(racesIn(results))]
    : Object.entries(LAYOUTS).map(([section, layout]) => layout(racesIn(results, section)));
  return [
    `\n${results.machine}\n\n`,
    ...sides,
    results.limits ? limitsOf(results.limits) : '',
    ...races,
    ...Object.entries(results.tables ?? {}).map(([title, [head, ...rows]]) =>
      markdown(title, head, rows),
    ),
  ].join('');
}

/** The rows that are short of their target, for whoever tunes them. */
export function shortfallsOf(results) {
  const rows = racesIn(results).flatMap((race) =>
    race.rivals.flatMap((rival) => {
      const target = race.targets?.[rival.name] ?? (rival === race.winner && race.target);
      const ratio = rival.seconds / race.ours;
      if (!target || ratio >= target[1]) return [];
      const figures = [ratio, ...target].map((x) => times(race.against ? 1 / x : x));
      return [[race.label, rival.name, ...figures, ratio >= target[0] ? 'met' : 'MISSED']];
    }),
  );
  return markdown(
    'Short of the goal',
    ['Work', 'Peer', 'Found', 'Must', 'Goal', 'The must is'],
    rows,
  );
}
