// A picture of a fit, as SVG.
import { formatNumber, printable } from '../../matrix/format';
import type { Points } from '../../model/fit';
import { type Glm, isLinear } from '../../model/glm/families';
import { internalsOf, type Model } from '../../model/model';

const [WIDTH, HEIGHT] = [720, 480];
const [LEFT, RIGHT, TOP, BOTTOM] = [84, WIDTH - 28, 48, HEIGHT - 56];

/** How many points a curve is drawn through. */
const CURVE_POINTS = 400;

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

interface Plot {
  title: string;
  across: { label: string; values: number[] };
  up: { label: string; values: number[] };
  /** Without one, a line marks 0. */
  curve?: { x: number[]; y: number[] };
}

type Axis = ReturnType<typeof axis>;

/** The pen is lifted wherever the curve has no value. */
function pathOf(curve: NonNullable<Plot['curve']>, x: Axis, y: Axis): string {
  const stepTo = (value: number, i: number) =>
    `${Number.isFinite(curve.y[i - 1]) ? 'L' : 'M'}${x.place(curve.x[i])} ${y.place(value)}`;
  return curve.y.map((value, i) => (Number.isFinite(value) ? stepTo(value, i) : '')).join('');
}

function svgOf({ title, across, up, curve }: Plot): string {
  const shown = [...up.values.keys()].filter((i) =>
    Number.isFinite(across.values[i] + up.values[i]),
  );
  const [xs, ys] = [across, up].map(({ values }) => shown.map((i) => values[i]));
  const x = axis(xs, LEFT, RIGHT);
  const y = axis([...(curve?.y.filter(Number.isFinite) ?? [0]), ...ys], BOTTOM, TOP);
  const line = (path: string, colour: string) => `<path d="${path}" stroke="${colour}"/>`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="12" text-anchor="middle">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="white"/>`,
    `<text x="${WIDTH / 2}" y="28" font-size="15">${escaped(title)}</text>`,
    ...x.marks.map(
      ({ at, label }) =>
        `${line(`M${at} ${TOP}V${BOTTOM}`, '#e4e4e4')}<text x="${at}" y="${BOTTOM + 18}">${label}</text>`,
    ),
    ...y.marks.map(
      ({ at, label }) =>
        `${line(`M${LEFT} ${at}H${RIGHT}`, '#e4e4e4')}<text x="${LEFT - 6}" y="${at}" dy="4" text-anchor="end">${label}</text>`,
    ),
    ...(curve ? [] : [line(`M${LEFT} ${y.place(0)}H${RIGHT}`, '#555')]),
    `<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 14}">${escaped(across.label)}</text>`,
    `<text transform="translate(18 ${(TOP + BOTTOM) / 2}) rotate(-90)">${escaped(up.label)}</text>`,
    `<g fill="#1f66b0" fill-opacity="${xs.length > 500 ? 0.35 : 0.7}">`,
    ...xs.map((value, i) => `<circle cx="${x.place(value)}" cy="${y.place(ys[i])}" r="2.6"/>`),
    '</g>',
    ...(curve
      ? [`<path d="${pathOf(curve, x, y)}" fill="none" stroke="#c2410c" stroke-width="2"/>`]
      : []),
    '</svg>\n',
  ].join('\n');
}

/** The model's values across the range of its one column. Those far from the data, as at a pole, are NaN. */
function curveOf(model: Model, values: number[], data: number[]): Plot['curve'] {
  // The formula may spell the column in another way than the file does.
  const input = internalsOf(model)?.state.design.inputs.find(({ role }) => role === 'right');
  const name = input?.column.name as string;
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const x = Array.from({ length: CURVE_POINTS }, (_, i) => {
    const share = i / (CURVE_POINTS - 1);
    return Math.min(Math.max(least * (1 - share) + most * share, least), most);
  });
  const [low, high] = [Math.min(...data), Math.max(...data)];
  const isNear = (value: number) => value >= low - (high - low) && value <= high + (high - low);
  return { x, y: Array.from(model.predict({ [name]: x }), (y) => (isNear(y) ? y : NaN)) };
}

/** For a curve in one column, its data and the curve. Otherwise the residuals against the fitted values. */
export function plotOf(model: Model, points: Points, glm: Glm): string {
  const { fitted, residuals, x, y } = points;
  const response = model.response.slice(0, 50);
  const extent = fitted.length < model.rows ? ` (${fitted.length} of ${model.rows} rows)` : '';
  if (x.length === 1) {
    const label = x[0].name.slice(0, 50);
    return svgOf({
      title: `${response} against ${label}, and the fitted curve${extent}`,
      across: { label, values: x[0].values },
      up: { label: response, values: y },
      curve: curveOf(model, x[0].values, [...y, ...fitted.filter(Number.isFinite)]),
    });
  }
  const residual = isLinear(glm) ? 'Residual' : 'Deviance residual';
  return svgOf({
    title: `${residual}s against fitted ${response}${extent}`,
    across: { label: `Fitted ${response}`, values: fitted },
    up: { label: residual, values: residuals },
  });
}
