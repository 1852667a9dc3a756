// node scripts/draw-decay.mjs draws docs/decay.svg, for the first example of docs/curves.md.
import { writeFileSync } from 'node:fs';
import { curveFit } from 'householder';

const times = [0, 2, 4, 6, 9, 12, 16, 20, 25, 30];
const counts = [128, 96, 88, 61, 55, 34, 33, 19, 23, 14];
const decay = (t, { a, k, c }) => a * Math.exp(-k * t) + c;
const curve = curveFit(decay, times, counts, { a: 100, k: 0.1, c: 0 });

const grid = Array.from({ length: 71 }, (_, i) => i / 2);
const { fit, lower, upper } = curve.predict(grid, { interval: 'confidence' });

const across = (t) => (70 + 12 * t).toFixed(1);
const down = (count) => (270 - 1.8 * count).toFixed(1);
const points = (xs, ys) => xs.map((t, i) => `${across(t)} ${down(ys[i])}`);
const band = [...points(grid, upper), ...points(grid, lower).reverse()];

const lines = [
  '<svg xmlns="http://www.w3.org/2000/svg" width="520" height="320" font-family="sans-serif" font-size="13" fill="#333">',
  '<rect width="520" height="320" fill="#fff"/>',
  '<path d="M60 10V270H500" fill="none" stroke="#888"/>',
  ...[0, 10, 20, 30].map((t) => `<text x="${across(t)}" y="288" text-anchor="middle">${t}</text>`),
  ...[0, 50, 100].map((n) => `<text x="52" y="${down(n)}" dy="4" text-anchor="end">${n}</text>`),
  '<text x="280" y="310" text-anchor="middle">minutes</text>',
  '<text transform="translate(18 140) rotate(-90)" text-anchor="middle">counts</text>',
  `<path d="M${band.join('L')}Z" fill="#2a6fb0" fill-opacity=".2"/>`,
  `<path d="M${points(grid, fit).join('L')}" fill="none" stroke="#2a6fb0" stroke-width="2"/>`,
  `<path d="M${points(times, counts).join('h0M')}h0" stroke="#333" stroke-width="7" stroke-linecap="round"/>`,
  '</svg>\n',
];
writeFileSync(new URL('../docs/decay.svg', import.meta.url), lines.join('\n'));
