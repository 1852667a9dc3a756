// A model as JSON, which docs/formats.md describes. A user's text is only ever a value and never
// a key, so that a column may be called `__proto__`.
import { createHash } from 'node:crypto';
import { describe, invalid } from '../../addon/errors';
import { quoted } from '../../io/wording';
import type { Rule } from '../../matrix/options';
import type { ModelState } from '../state';
import { copyOfColumn, decodeDesign, encodeDesign } from './design';
import { decodeEstimation, encodeEstimation } from './estimation';
import {
  type Body,
  COMMON,
  type CommonFields,
  damaged,
  type ModelJSON,
  OPTIONAL,
  type OptionalFields,
  TEXTS,
} from './fields';

type Optional = keyof OptionalFields;

const FORMAT = 'householder-model';

const COMMON_KEYS = Object.keys(COMMON) as (keyof CommonFields)[];

function withSortedKeys(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/**
 * A hash of the values and not of the text, since a database may reorder keys and respell numbers.
 * `uses` is undefined for version 1.
 */
function checksumOf(body: Body, uses: Optional[] | undefined): string {
  const common = COMMON_KEYS.map((key) =>
    key === 'predictors' ? body[key].map(copyOfColumn) : body[key],
  );
  const hash = createHash('sha256').update(JSON.stringify(common));
  if (uses) {
    const optional = Object.fromEntries(uses.map((key) => [key, body[key]]));
    hash.update(JSON.stringify(optional, withSortedKeys));
  }
  return hash.digest('hex').slice(0, 16);
}

export function encode(state: ModelState): ModelJSON {
  const { rows, droppedRows } = state;
  const all: Body = {
    ...encodeEstimation(state),
    ...encodeDesign(state.design),
    rows,
    droppedRows,
  };
  const uses = (Object.keys(OPTIONAL) as Optional[]).filter((key) => all[key] !== undefined);
  const body = Object.fromEntries(
    [...COMMON_KEYS, ...uses].map((key) => [key, all[key]]),
  ) as unknown as Body;
  return { format: FORMAT, version: 2, uses, ...body, checksum: checksumOf(body, uses) };
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    throw invalid(`A saved model must be JSON, but this is not: ${(error as Error).message}`);
  }
}

/** The optional fields that the model uses, or undefined for version 1, which has none. */
function readUses({ version, uses }: Record<string, unknown>): Optional[] | undefined {
  if (version === 1) return undefined;
  if (version !== 2) {
    throw invalid(
      `This release reads saved models of versions 1 and 2, but the "version" is ${describe(version)}`,
    );
  }
  if (!TEXTS.accepts(uses)) throw damaged(`in version 2, its "uses" must be ${TEXTS.expected}`);
  const unknown = (uses as string[]).find((key) => !Object.hasOwn(OPTIONAL, key));
  if (unknown === undefined) return [...(uses as Optional[])];
  throw invalid(
    `The saved model uses ${quoted(unknown)}, which this release does not know. Open it with a later release`,
  );
}

/** The fields, each read once and checked for its type. Keys that a database has added are ignored. */
function readBody(json: Record<string, unknown>, uses: Optional[] = []): Body {
  const rules: Record<keyof Body, Rule> = { ...COMMON, ...OPTIONAL };
  const entries = [...COMMON_KEYS, ...uses].map((key) => {
    const value = json[key];
    if (rules[key].accepts(value)) return [key, value];
    const found =
      typeof value === 'object' && value !== null ? 'has another entry' : `is ${describe(value)}`;
    throw damaged(
      `its "${key}" must be ${rules[key].expected}, but ${value === undefined ? 'is missing' : found}`,
    );
  });
  return Object.fromEntries(entries) as Body;
}

export function decode(given: unknown): ModelState {
  const parsed = typeof given === 'string' ? parse(given) : given;
  const json = Object(parsed) as Record<string, unknown>;
  if (json.format !== FORMAT) {
    throw invalid(
      `A saved model must have the "format" '${FORMAT}', as toJSON gives it, but this is ${describe(parsed)} without it`,
    );
  }
  const uses = readUses(json);
  const body = readBody(json, uses);
  const [design, estimation] = [decodeDesign(body), decodeEstimation(body)];
  if (json.checksum !== checksumOf(body, uses))
    throw damaged('its "checksum" does not match, so a value was changed or rounded');
  return { ...estimation, design, rows: body.rows, droppedRows: body.droppedRows };
}
