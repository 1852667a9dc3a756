// The different values of a text column, each with its code.
import { invalid, tooLarge } from '../addon/errors';
import { isPlaceholder, parseBoolean, parsePlain } from '../io/numbers';
import { quoted } from '../io/wording';
import { requireHeap } from '../matrix/heap';

/** Each level is a column of the design, and the work grows as the square of their count. */
export const MOST_LEVELS = 2000;

/** A group's levels are no columns, so only the size of a Map limits them. */
const MOST_GROUPS = 2 ** 24 - 1;

/** Integers from here on are identifiers, which a double could not tell apart. */
export const LEAST_INEXACT = 2 ** 53;

/** It is slow to make, so that is done once, when it is first needed. */
let dictionary: Intl.Collator | undefined;

function numberOf(text: string): number | undefined {
  const value = parsePlain(text.trim());
  return Number.isFinite(value) ? value : undefined;
}

/** A key that every way to write one number shares. */
export function numberKey(value: number | undefined): string | undefined {
  return value !== undefined && Math.abs(value) < LEAST_INEXACT ? String(value) : undefined;
}

/** The levels by a key that other spellings share. A key that two levels have finds neither. */
interface SimilarLevels {
  keyOf(text: string): string;
  codes: Map<string, number | undefined>;
}

const knownSimilar = new WeakMap<readonly string[], SimilarLevels>();

function similarLevels(texts: readonly string[]): SimilarLevels {
  const known = knownSimilar.get(texts);
  if (known) return known;
  const valueOf = (text: string) => numberOf(text) ?? parseBoolean(text.trim());
  const areValues =
    texts.map(numberOf).every(isDefined) || texts.map(parseBoolean).every(isDefined);
  const keyOf = (text: string) =>
    (areValues ? numberKey(valueOf(text)) : undefined) ??
    (parseBoolean(text) === undefined ? text.trim().normalize('NFC') : text.toUpperCase());
  const codes = new Map<string, number | undefined>();
  texts.map(keyOf).forEach((key, code) => codes.set(key, codes.has(key) ? undefined : code));
  knownSimilar.set(texts, { keyOf, codes });
  return { keyOf, codes };
}

export interface LevelOptions {
  /** The levels of an earlier fit. */
  known?: readonly string[];
  /** What any other text then is. By default it is refused. */
  unseen?: 'missing';
  isGroup?: boolean;
}

/** The codes of an earlier fit's levels. A server predicts from one long list of them many times. */
const knownCodes = new WeakMap<readonly string[], Map<string, number>>();

function codesOf(known: readonly string[]): Map<string, number> {
  const codes = knownCodes.get(known) ?? new Map<string, number>();
  if (codes.size < known.length) known.forEach((text, code) => codes.set(text, code));
  knownCodes.set(known, codes);
  return codes;
}

/** The place of a text among an earlier fit's levels. New data may write true as 1, or 4 as 4.0. */
export function placeAmong(known: readonly string[], text: string): number | undefined {
  const exact = codesOf(known).get(text);
  if (exact !== undefined) return exact;
  const { keyOf, codes } = similarLevels(known);
  return codes.get(keyOf(text));
}

/** For a text that `placeAmong` does not find. */
export function neverSeen(place: string, text: string, known: readonly string[]): Error {
  const some = known.slice(0, 8).map(quoted).join(', ') + (known.length > 8 ? ' and more' : '');
  return invalid(`${place} is ${quoted(text)}, which the fit never saw. It saw ${some}`);
}

export class Levels {
  readonly texts: readonly string[];
  /** The levels are those of an earlier fit, and no more can be added. */
  readonly isFixed: boolean;
  readonly #added: string[] = [];
  readonly #codes: Map<string, number>;
  /** Other spellings of fixed levels that have been met. */
  readonly #aliases = new Map<string, number>();
  /** Where each level was first met, for messages. */
  readonly #places: string[] = [];

  constructor(
    private readonly name: string,
    private readonly options: LevelOptions,
  ) {
    const { known } = options;
    this.texts = known ?? this.#added;
    this.isFixed = known !== undefined;
    this.#codes = known ? codesOf(known) : new Map();
  }

  find(key: string): number | undefined {
    const codes = this.#codes;
    const added = this.#added;
    while (codes.size < added.length) codes.set(added[codes.size], codes.size);
    return codes.get(key) ?? this.#aliases.get(key);
  }

  /** The code of a key that `find` lacks, or NaN if it counts as missing. */
  add(key: string, place: () => string): number {
    if (this.isFixed) return this.#match(key, place);
    this.#requireRoom();
    this.#codes.set(key, this.texts.length);
    if (!this.options.isGroup) this.#places.push(place());
    return this.#added.push(key) - 1;
  }

  /** Whether `addNumber` may be used: this is a group, and has only levels that came that way. */
  get takesNumbers(): boolean {
    return this.options.isGroup === true && !this.isFixed && this.#codes.size === 0;
  }

  /** The code of a number that is certain to be new. It is not indexed until a text is looked for. */
  addNumber(value: number): number {
    this.#requireRoom();
    return this.#added.push(String(value)) - 1;
  }

  #requireRoom(): void {
    const { length } = this.texts;
    if (!this.options.isGroup && length === MOST_LEVELS) {
      throw tooLarge(
        `The text column ${quoted(this.name)} may have up to ${MOST_LEVELS} different values, but has more. Choose the predictors with --x`,
      );
    }
    // A Map that is full moves to one of twice the size.
    if (length > 0 && length % 2 ** 16 === 0)
      requireHeap(2 ** 24 + 80 * length, `The list of the values of ${quoted(this.name)}`);
    if (length === MOST_GROUPS) {
      throw tooLarge(
        `The column ${quoted(this.name)} may have up to ${MOST_GROUPS} different values, but has more`,
      );
    }
  }

  #match(key: string, place: () => string): number {
    const code = placeAmong(this.texts, key);
    if (code === undefined) {
      if (this.options.unseen) return NaN;
      throw neverSeen(place(), key, this.texts);
    }
    if (this.#aliases.size < 3 * MOST_LEVELS) this.#aliases.set(key, code);
    return code;
  }

  order(): number[] {
    const { texts } = this;
    const codes = [...texts.keys()];
    if (codes.length < 2) return codes;
    const exactly = (a: number, b: number) => (texts[a] < texts[b] ? -1 : 1);
    const numbers = texts.map(numberOf);
    if (numbers.every(isDefined))
      return codes.sort((a, b) => numbers[a] - numbers[b] || exactly(a, b));
    const { compare } = (dictionary ??= new Intl.Collator('en'));
    return codes.sort((a, b) => compare(texts[a], texts[b]) || exactly(a, b));
  }

  /** If some levels are numbers and others are not: the codes of both, and the first word. */
  mixture(isNumber = (text: string) => numberOf(text) !== undefined): Mixture | undefined {
    const [numbers, words]: number[][] = [[], []];
    this.texts.forEach((text, code) => (isNumber(text) ? numbers : words).push(code));
    if (this.isFixed || numbers.length === 0 || words.length === 0) return undefined;
    const areGaps = words.every((code) => isPlaceholder(this.texts[code]));
    return { numbers, words, areGaps, word: this.texts[words[0]], place: this.#places[words[0]] };
  }

  /** On two levels that differ only in letter case or final punctuation, which may be a typing slip. */
  noteOnLookalikes(): string | undefined {
    const seen = new Map<string, string>();
    for (const text of this.texts) {
      const key = text
        .normalize('NFKC')
        .toLowerCase()
        .trim()
        .replace(/[\s.,;]{1,8}$/, '');
      const other = seen.get(key);
      if (other !== undefined)
        return `${quoted(other)} and ${quoted(text)} count as different values of ${quoted(this.name)}.`;
      seen.set(key, text);
    }
    return undefined;
  }
}

export interface Mixture {
  numbers: number[];
  words: number[];
  /** Every word looks like a way to say that there is no value. */
  areGaps: boolean;
  word: string;
  place: string;
}

const isDefined = (value: number | undefined): value is number => value !== undefined;
