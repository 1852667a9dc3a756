import { nameOf, racesIn } from './report.mjs';

const [WIDTH, LEFT, RIGHT, TOP, ROW] = [980, 330, 740, 58, 19];
const [WON, LOST] = ['#1f66b0', '#c2371a'];

const text = (x, y, words, more = '') => `<text x="${x}" y="${y}" ${more}>${words}</text>`;
const box = (x, y, width, height, fill) =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}"/>`;
const ring = (x, y) => `<circle cx="${x}" cy="${y}" r="4" fill="white" stroke="#333"/>`;

const diamond = (x, y) => `<path d="M${x} ${y - 5}l5 5l-5 5l-5 -5z" fill="#f2a900" stroke="#333"/>`;

/** On a logarithmic scale: a bar for the loop, a diamond for first calls, a ring for the default. */
export function chartOf(results) {
  const shown = racesIn(results.races)
    .filter(({ section, winner }) => winner && !['small', 'costs'].includes(section))
    .map(({ label, loop: { ours }, first, winner, usual, section }) => ({
      label,
      peer: nameOf(winner).replace(/,.*| of .*| method.*| check.*/, ''),
      ratio: winner.seconds / ours,
      atFirst: first?.rivals[0] && first.rivals[0].seconds / first.ours,
      byDefault:
        ['factors', 'decompositions', 'stacks'].includes(section) && usual && usual.seconds / ours,
    }));
  const all = shown.flatMap(({ ratio, byDefault, atFirst }) => [
    ratio,
    byDefault || ratio,
    atFirst || ratio,
  ]);
  const [least, most] = [Math.min(0.5, ...all), Math.max(10, ...all)];
  const x = (ratio) =>
    Math.round(LEFT + (Math.log(ratio / least) / Math.log(most / least)) * (RIGHT - LEFT));
  const bottom = TOP + ROW * shown.length;
  const grid = [0.1, 0.3, 1, 3, 10, 30, 100, 300]
    .filter((ratio) => ratio >= least && ratio <= most)
    .map(
      (ratio) =>
        `<path d="M${x(ratio)} ${TOP - 4}V${bottom}" stroke="${ratio === 1 ? '#333' : '#ddd'}"/>` +
        text(x(ratio), bottom + 16, `${ratio}×`, 'text-anchor="middle"'),
    );
  const bars = shown.map(({ label, peer, ratio, byDefault, atFirst }, i) => {
    const [y, colour] = [TOP + ROW * i, ratio < 1 ? LOST : WON];
    const figure = `${Number(ratio.toPrecision(ratio < 100 ? 2 : 3))}×`;
    return [
      text(LEFT - 8, y + 12, label, 'text-anchor="end"'),
      box(Math.min(x(1), x(ratio)), y + 1, Math.max(Math.abs(x(ratio) - x(1)), 1), 14, colour),
      atFirst ? diamond(x(atFirst), y + 8) : '',
      byDefault ? ring(x(byDefault), y + 8) : '',
      text(RIGHT + 50, y + 12, figure, `text-anchor="end" fill="${colour}"`),
      text(RIGHT + 58, y + 12, peer),
    ].join('');
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 28}" font-family="sans-serif" font-size="12">`,
    '<rect width="100%" height="100%" fill="white"/>',
    text(LEFT, 20, "The fastest peer's time over householder's", 'font-size="15"'),
    box(LEFT, 32, 11, 11, WON) + text(LEFT + 16, 42, 'we win a loop'),
    box(LEFT + 110, 32, 11, 11, LOST) + text(LEFT + 126, 42, 'we lose it'),
    diamond(LEFT + 205, 38) + text(LEFT + 215, 42, 'first calls'),
    ring(LEFT + 290, 38) +
      text(LEFT + 300, 42, "a loop of SciPy's default call, or NumPy's for a stack"),
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
