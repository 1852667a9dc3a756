// Residuals against fitted values, as SVG.
import { formatNumber, printable } from '../../matrix/format';

const [WIDTH, HEIGHT] = [720, 480];
const [LEFT, RIGHT, TOP, BOTTOM] = [84, WIDTH - 28, 48, HEIGHT - 56];

function escaped(text: string): string {
  return printable(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '?')
    .replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}

/** Maps values onto [from, to], and gives round numbers to mark. */
function axis(values: number[], from: number, to: number) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max(most / 20 - least / 20, Math.abs(most) * 1e-12) || 1;
  const [low, span] = [least - margin, most - least + 2 * margin];
  const unit = 10 ** Math.floor(Math.log10(span / 6));
  const step = unit * ([1, 2, 5].find((times) => span / (unit * times) <= 8) ?? 10);
  const digits =
    Math.min(Math.max(Math.ceil(Math.log10((Math.abs(low) + span) / step)) + 1, 1), 17) || 6;
  const place = (value: number) => (from + ((value - low) / span) * (to - from)).toFixed(1);
  const marks = Array.from({ length: 9 }, (_, i) => (Math.ceil(low / step) + i) * step).filter(
    (x) => x <= low + span,
  );
  return {
    place,
    marks: marks.map((value) => ({ at: place(value), label: formatNumber(value, digits) })),
  };
}

export function residualPlot(
  points: { fitted: number[]; residuals: number[] },
  response: string,
  rows: number,
): string {
  const { fitted, residuals } = points;
  const [x, y] = [axis(fitted, LEFT, RIGHT), axis([0, ...residuals], BOTTOM, TOP)];
  const name = escaped(response.slice(0, 50));
  const extent = fitted.length < rows ? ` (${fitted.length} of ${rows} rows)` : '';
  const line = (path: string, colour: string) => `<path d="${path}" stroke="${colour}"/>`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="12" text-anchor="middle">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="white"/>`,
    `<text x="${WIDTH / 2}" y="28" font-size="15">Residuals against fitted ${name}${extent}</text>`,
    ...x.marks.map(
      ({ at, label }) =>
        `${line(`M${at} ${TOP}V${BOTTOM}`, '#e4e4e4')}<text x="${at}" y="${BOTTOM + 18}">${label}</text>`,
    ),
    ...y.marks.map(
      ({ at, label }) =>
        `${line(`M${LEFT} ${at}H${RIGHT}`, '#e4e4e4')}<text x="${LEFT - 6}" y="${at}" dy="4" text-anchor="end">${label}</text>`,
    ),
    line(`M${LEFT} ${y.place(0)}H${RIGHT}`, '#555'),
    `<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 14}">Fitted ${name}</text>`,
    `<text transform="translate(18 ${(TOP + BOTTOM) / 2}) rotate(-90)">Residual</text>`,
    `<g fill="#1f66b0" fill-opacity="${fitted.length > 500 ? 0.35 : 0.7}">`,
    ...fitted.map(
      (value, i) => `<circle cx="${x.place(value)}" cy="${y.place(residuals[i])}" r="2.6"/>`,
    ),
    '</g></svg>\n',
  ].join('\n');
}
