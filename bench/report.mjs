// The results as Markdown. A table is a list of rows, the first of which has the headings.
import { ROWS } from './rows.mjs';
import { duration, shapeOf, times } from './timing.mjs';

export function markdown([headings, ...rows]) {
  const widths = headings.map((_, j) =>
    Math.max(3, ...[headings, ...rows].map((cells) => String(cells[j] ?? '').length)),
  );
  const line = (cells) =>
    `| ${widths.map((width, j) => String(cells[j] ?? '').padEnd(width)).join(' | ')} |\n`;
  const rule = widths.map((width) => '-'.repeat(width));
  return [headings, rule, ...rows].map(line).join('');
}

const titled = (title, table) => `\n### ${title}\n\n${markdown(table)}`;

export const nameOf = ({ name, route }) =>
  route === 'default' || route === 'original'
    ? name
    : `${name} ${route.replace(/^(HouseholderQR|qr|pivoted|hessenberg|hermitian|apply|solve|driver)\b/, '')}`.replace(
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

/**
 * The rows that have results, in order. `loop` and `first` are each `{ ours, rivals }`, if they were
 * measured. `usual` is the default call of the row's first peer, in the loop.
 */
export const racesIn = (races, section) =>
  ROWS.filter((row) => races?.[row.label] && row.section === (section ?? row.section)).map(
    (row) => {
      const race = races[row.label];
      const usual = race.loop?.rivals.find(
        ({ name, route }) => name === row.shown[0] && route === 'default',
      );
      return { ...row, ...race, winner: race.loop?.rivals[0], usual };
    },
  );

const timeOf = (calls) => calls && duration(calls.ours);
const over = (rival, calls) => rival && times(rival.seconds / calls.ours);
const against = (rival, calls) => [rival && duration(rival.seconds), over(rival, calls)];
/** Our time, the fastest rival's, and their ratio. */
const compared = (calls) => [timeOf(calls), ...against(calls?.rivals[0], calls)];

const FIRST = ['First call', "Peer's first", 'Ratio'];

const withWinner = (usual) => (races) => [
  [
    'Work',
    ...FIRST,
    'In a loop',
    "Peer's loop",
    'Ratio',
    'Fastest in a loop',
    usual,
    'Share of the limit',
  ],
  ...races.map((race) => [
    race.label,
    ...compared(race.first),
    ...compared(race.loop),
    race.winner && nameOf(race.winner),
    over(race.usual, race.loop),
    race.share,
  ]),
];

const pairs = (other) => (races) => [
  ['Work', 'First call', other, 'Ratio', 'In a loop', other, 'Ratio'],
  ...races.map((race) => [race.label, ...compared(race.first), ...compared(race.loop)]),
];

/** A line for each peer. */
function everyPeer(races) {
  const lines = races.flatMap(({ label, first, loop }) => {
    const { rivals } = loop ?? first;
    return (rivals.length > 0 ? rivals : [undefined]).map((rival, at) => {
      const [name, ours] = [rival && nameOf(rival), at === 0];
      const cells = (calls) => [
        ours ? timeOf(calls) : '',
        ...against(
          calls?.rivals.find((one) => nameOf(one) === name),
          calls,
        ),
      ];
      return [ours ? label : '', name, ...cells(first), ...cells(loop)];
    });
  });
  return [['Work', 'Peer', ...FIRST, 'In a loop', "Peer's loop", 'Ratio'], ...lines];
}

function bySizeAndWork(races) {
  const [works, orders] = ['work', 'n'].map((key) => [...new Set(races.map((race) => race[key]))]);
  const cell = (n, work) => {
    const race = races.find((one) => one.n === n && one.work === work);
    return race && over(race.winner, race.loop);
  };
  return [
    ['Size', ...works],
    ...orders.map((n) => [shapeOf(n, n), ...works.map((work) => cell(n, work))]),
  ];
}

const multiples = (races) => [
  ['Work', 'Time', 'Without it', 'Multiple'],
  ...races.map(({ label, loop, winner }) => [
    label,
    timeOf(loop),
    duration(winner.seconds),
    times(loop.ours / winner.seconds),
  ]),
];

const againstGeqrt = (races) => [
  ['Work', 'First call', "geqrt's first", 'Ratio'],
  ...races.flatMap(({ label, first, firstAgainst }) => {
    const rival = first?.rivals.find(({ route }) => route === firstAgainst);
    return rival ? [[label, timeOf(first), ...against(rival, first)]] : [];
  }),
];

const LAYOUTS = [
  ['factors', 'Factorizations and solves', withWinner("SciPy's default")],
  ['factors', 'First calls against geqrt', againstGeqrt],
  ['decompositions', 'Decompositions', withWinner("SciPy's or NumPy's default")],
  ['stacks', 'Stacks of small matrices', withWinner('NumPy')],
  ['models', 'Fitting a model', everyPeer],
  ['fits', 'Other models, and curves', everyPeer],
  ['ml', 'Against ml-matrix', pairs('ml-matrix')],
  ['mathjs', 'Against mathjs', pairs('mathjs')],
  ['small', 'Small drop-ins, against ml-matrix', bySizeAndWork],
  ['costs', 'What a choice costs', multiples],
];

const limitsTable = ({ flops, bytes, rates }) => [
  ['Limit', 'Best rate of any side'],
  ['gemm', `${(flops / 1e9).toFixed(1)} GFLOP/s (${rates})`],
  ['A plain read', `${(bytes / 1e9).toFixed(1)} GB/s`],
];

function withoutEmptyColumns([headings, ...rows]) {
  const used = [...headings.keys()].filter((j) => rows.some((cells) => cells[j]));
  return [headings, ...rows].map((cells) => used.map((j) => cells[j]));
}

/** Every table that has a result, by its title. */
export function tablesOf({ machine, sides = {}, limits, races, baselines, tables = {} }) {
  const all = [
    [
      'What ran',
      [['Side', 'Version and kernels'], ['The machine', machine], ...Object.entries(sides)],
    ],
    ['Limits of the machine', limits ? limitsTable(limits) : []],
    ...LAYOUTS.map(([section, title, layout]) => [title, layout(racesIn(races, section))]),
    ['Against the baseline', pairs('Baseline')(racesIn(baselines))],
    ...Object.entries(tables),
  ];
  return new Map(
    all
      .filter(([, table]) => table.length > 1)
      .map(([title, table]) => [title, withoutEmptyColumns(table)]),
  );
}

export const reportOf = (results) =>
  [...tablesOf(results)].map(([title, table]) => titled(title, table)).join('');

/** The rows whose loop is short of its target, for whoever tunes them. */
export function shortfallsOf(results) {
  const rows = racesIn(results.races).flatMap((race) =>
    (race.loop?.rivals ?? []).flatMap((rival) => {
      const target = race.targets?.[rival.name] ?? (rival === race.winner && race.target);
      const ratio = rival.seconds / race.loop.ours;
      if (!target || ratio >= target[1]) return [];
      const figures = [ratio, ...target].map((x) => times(race.against ? 1 / x : x));
      return [[race.label, nameOf(rival), ...figures, ratio >= target[0] ? 'met' : 'MISSED']];
    }),
  );
  const headings = ['Work', 'Peer', 'Found', 'Must', 'Goal', 'The must is'];
  return rows.length > 0 ? titled('Short of the goal', [headings, ...rows]) : '';
}
