const [WIDTH, LEFT, RIGHT, TOP, ROW] = [760, 300, 700, 56, 19];
const COLOURS = { SciPy: '#1f66b0', 'ml-matrix': '#c2571a', R: '#2e7d4f' };

/** A bar for each ratio, on a logarithmic scale that starts at 1. */
export function chartOf(results) {
  const shown = results.filter(({ isSmall }) => !isSmall);
  const most = Math.max(10, ...shown.map(({ ratio }) => ratio));
  const x = (ratio) => Math.round(LEFT + (Math.log(ratio) / Math.log(most)) * (RIGHT - LEFT));
  const bottom = TOP + ROW * shown.length;
  const grid = [1, 2, 5, 10, 20, 50, 100, 200, 500]
    .filter((ratio) => ratio <= most)
    .map(
      (ratio) =>
        `<path d="M${x(ratio)} ${TOP - 4}V${bottom}" stroke="#ddd"/><text x="${x(ratio)}" y="${bottom + 16}" text-anchor="middle">${ratio}×</text>`,
    );
  const bars = shown.map(({ peer, label, ratio }, i) => {
    const [y, end] = [TOP + ROW * i, Math.max(x(ratio), LEFT)];
    return (
      `<text x="${LEFT - 8}" y="${y + 12}" text-anchor="end">${label}</text>` +
      `<rect x="${LEFT}" y="${y + 1}" width="${end - LEFT}" height="14" fill="${COLOURS[peer]}"/>` +
      `<text x="${end + 5}" y="${y + 12}">${Number(ratio.toPrecision(ratio < 100 ? 2 : 3))}×</text>`
    );
  });
  const legend = Object.entries(COLOURS).map(
    ([peer, colour], i) =>
      `<rect x="${LEFT + 100 * i}" y="32" width="11" height="11" fill="${colour}"/><text x="${LEFT + 100 * i + 16}" y="42">${peer}</text>`,
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 28}" font-family="sans-serif" font-size="12">`,
    '<rect width="100%" height="100%" fill="white"/>',
    `<text x="${LEFT}" y="20" font-size="15">The peer's time over householder's</text>`,
    ...legend,
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
