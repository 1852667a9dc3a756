// The tables and the models that test/fixtures/make-glm.R recorded.
import { fixture } from '../support/fixtures.mjs';

const SPELLED = { NA: NaN, NaN: NaN, Inf: Infinity, '-Inf': -Infinity };

const revive = (_, value) =>
  typeof value === 'string' && value in SPELLED ? SPELLED[value] : value;

export const { tables, models } = JSON.parse(JSON.stringify(fixture('glm')), revive);

export function toRows(columns) {
  const entries = Object.entries(columns);
  return entries[0][1].map((_, i) =>
    Object.fromEntries(entries.map(([name, all]) => [name, all[i]])),
  );
}

export const AWKWARD = toRows(tables.awkward);
