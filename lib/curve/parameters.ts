// Parameters as users write them: an array, or an object of numbers.
import { HouseholderError, invalid, mismatch, unexpected } from '../addon/errors';
import { printable } from '../matrix/format';
import { isList } from '../matrix/nested';
import { Box } from './problem';
import { filled, type Vector } from './vectors';

/** What a start may be. */
export type Start<P> = readonly number[] | Float64Array | Float32Array | { [K in keyof P]: number };

/** Parameters in the form of the start `P`. */
export type ParametersOf<P> = P extends ArrayBufferView
  ? Float64Array
  : { -readonly [K in keyof P]: number };

/** One number for all the parameters, or one for each. An object may leave some out. */
export type Bound<P> =
  number | (P extends ArrayLike<number> ? ArrayLike<number> : { [K in keyof P]?: number });

type Fields = Record<string, unknown>;

/** Not a Map, a promise or the like, which would seem to be empty. */
export const isRecord = (x: unknown): x is Fields =>
  !isList(x) && Object.prototype.toString.call(x) === '[object Object]';

/** Turns the search's vectors into the form of the start, and back. */
export class Form {
  /** The keys of an object, or p0, p1 and so on. */
  readonly names: string[];
  readonly start: Vector;
  /** For an object. Copying it is the fastest way to make another. */
  readonly #template?: Record<string, number>;
  readonly #isTyped: boolean;

  constructor(start: unknown) {
    if (!isList(start) && !isRecord(start))
      throw unexpected('start', 'an array, or an object of numbers', start);
    this.#isTyped = ArrayBuffer.isView(start);
    const values = isList(start) ? Array.from(start) : Object.values(start);
    this.names = isList(start) ? values.map((_, j) => `p${j}`) : Object.keys(start);
    if (values.length === 0) throw invalid('start must have a parameter, but is empty');
    const numbers = filled(values.length, 0);
    values.forEach((value, j) => {
      if (Number.isFinite(value)) return void (numbers[j] = value as number);
      const name = `The start of ${this.list([j])}`;
      if (typeof value !== 'number') throw unexpected(name, 'a number', value);
      throw new HouseholderError('ERR_NOT_FINITE', `${name} must be finite, but is ${value}`);
    });
    this.start = numbers;
    if (!isList(start)) this.#template = Object.fromEntries(this.names.map((name) => [name, 0.5]));
  }

  /** A new one each time, since a user's function may keep it or change it. */
  wrap(point: Vector): unknown {
    if (!this.#template) return this.#isTyped ? new Float64Array(point) : point.slice();
    const parameters = { ...this.#template };
    for (let j = 0; j < point.length; j++) parameters[this.names[j]] = point[j];
    return parameters;
  }

  /** Whether what `wrap` made of this point still holds it. */
  isIntact(wrapped: unknown, point: Vector): boolean {
    const keys = this.#template && this.names;
    for (let j = 0; j < point.length; j++)
      if ((wrapped as Fields)[keys ? keys[j] : j] !== point[j]) return false;
    return true;
  }

  /** Reads one number for each parameter, from a list in their order or, if they have names, by those. */
  read(given: unknown, label: string, absent?: number): number[] {
    const { names } = this;
    const isNamed = this.#template !== undefined && isRecord(given);
    if (isNamed) {
      const unknown = Object.keys(given).find((key) => !Object.hasOwn(this.#template!, key));
      if (unknown !== undefined)
        throw invalid(
          `${label} has '${printable(unknown)}', but the parameters are ${this.list()}`,
        );
    } else if (!isList(given)) {
      throw unexpected(label, 'in the form of start', given);
    } else if (given.length !== names.length) {
      throw mismatch(
        `${label} must have ${names.length} entries, one for each parameter, but has ${given.length}`,
      );
    }
    const numbers = filled(names.length, 0);
    for (let j = 0; j < names.length; j++) {
      const own = isNamed
        ? Object.hasOwn(given, names[j])
          ? given[names[j]]
          : undefined
        : (given as unknown[])[j];
      const value = own === undefined ? absent : own;
      if (typeof value !== 'number')
        throw unexpected(`${label} for ${this.list([j])}`, 'a number', own);
      numbers[j] = value;
    }
    return numbers;
  }

  /** Some of the names, for a message. */
  list(places = [...this.names.keys()]): string {
    const names = places.map((j) => printable(this.names[j]));
    const shown = names.length > 12 ? [...names.slice(0, 10), `${names.length - 10} more`] : names;
    return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown[0];
  }

  /** A point, for a message. */
  describe(point: Vector): string {
    const pairs = point.slice(0, 12).map((value, j) => `${this.list([j])} = ${value}`);
    return pairs.join(', ') + (point.length > 12 ? ', …' : '');
  }

  boxOf(bounds: { lower?: unknown; upper?: unknown } = {}): Box {
    const unknown = Object.keys(bounds).find((key) => key !== 'lower' && key !== 'upper');
    if (unknown !== undefined)
      throw invalid(`bounds may have lower and upper, but has '${printable(unknown)}'`);
    const side = (given: unknown, label: string, absent: number) =>
      given === undefined || typeof given === 'number'
        ? filled(this.names.length, given ?? absent)
        : this.read(given, label, absent);
    const lower = side(bounds.lower, 'bounds.lower', -Infinity);
    const upper = side(bounds.upper, 'bounds.upper', Infinity);
    lower.forEach((least, j) => {
      if (least <= upper[j] && least < Infinity && upper[j] > -Infinity) return;
      throw invalid(`No value of ${this.list([j])} is within its bounds, ${least} and ${upper[j]}`);
    });
    return new Box(lower, upper);
  }
}
