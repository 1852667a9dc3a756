// The operators of a formula's right side, which work on sets of terms: a*b is a + b + a:b.
import { argumentsOf } from './arguments';
import { type Call, chainOf, deparse, type Expression, formulaError, namesIn } from './expression';
import type { Syntax } from './parse';

const MOST_TERMS = 20_000;
/** Of variables put into terms, over the whole expansion. It bounds the time that a formula takes. */
const MOST_WORK = 1_000_000;

const OPERATORS = new Set(['+', '-', '*', ':', '/', '^', '%in%']);
const RESPONSE = 0;

/** The indices of its variables, ascending. */
type Term = number[];
/** In the order in which they were added, by their indices as text. */
type Terms = Map<string, Term>;

export interface Expansion {
  /** In the order of their first mention, from the response on. Some may be in no term. */
  variables: { name: string; expression: Expression }[];
  /** The variables that the right side spells out, and does not only mean by a dot. */
  written: Expression[];
  terms: Term[];
  offsets: Expression[];
  intercept: boolean;
}

/** The terms as R's `terms()` lists them: by their order, and then as they came. */
export function expandTerms({ text, left, right }: Syntax, dot: readonly string[]): Expansion {
  const inResponse = new Set(namesIn(left));
  const algebra = new Algebra(
    text,
    dot.filter((name) => !inResponse.has(name)),
  );
  algebra.indexOf(left);
  const terms = algebra.expand(right, false);
  terms.delete(String(RESPONSE));
  return {
    variables: algebra.variables,
    written: [...algebra.written.values()],
    terms: [...terms.values()].sort((a, b) => a.length - b.length),
    offsets: [...algebra.offsets.values()],
    intercept: algebra.intercept,
  };
}

class Algebra {
  readonly variables: Expansion['variables'] = [];
  readonly written = new Map<number, Expression>();
  readonly offsets = new Map<string, Expression>();
  intercept = true;
  readonly #indices = new Map<string, number>();
  #offsetsMet = 0;
  #work = 0;

  constructor(
    private readonly text: string,
    private readonly dot: readonly string[],
  ) {}

  indexOf(expression: Expression): number {
    const name = deparse(expression);
    if (!this.#indices.has(name))
      this.#indices.set(name, this.variables.push({ name, expression }) - 1);
    return this.#indices.get(name) as number;
  }

  /** `isRemoved` says that these terms stand after a minus, where 0 and 1 swap their meanings. */
  expand(expression: Expression, isRemoved: boolean): Terms {
    const { first, links } = chainOf(expression);
    const bar = links.find(({ name }) => name === '|' || name === '||');
    if (bar) {
      throw this.#error(
        bar,
        'Random effects and "|" are not supported. To fit an effect for each group without listing them, name its column in the option absorb. For "or", write I(a | b)',
      );
    }
    // All up to an operator of another kind is one variable, as in (x + 1 > 0).
    const start = links.findLastIndex(({ name }) => !OPERATORS.has(name));
    const offsetsBefore = this.#offsetsMet;
    let terms = this.#operand(start < 0 ? first : links[start], isRemoved);
    for (const link of links.slice(start + 1)) {
      const right =
        link.name === '^'
          ? undefined
          : this.expand(link.args[1], isRemoved !== (link.name === '-'));
      if (link.name !== '+' && link.name !== '-' && this.#offsetsMet > offsetsBefore)
        throw this.#error(link, 'An offset cannot be part of an interaction');
      terms = right ? this.#apply(link, terms, right) : this.#power(link, terms);
    }
    return terms;
  }

  #operand(node: Expression, isRemoved: boolean): Terms {
    const terms: Terms = new Map();
    if (node.type === 'number' && (node.value === 0 || node.value === 1)) {
      this.intercept = (node.value === 1) !== isRemoved;
    } else if (node.type === 'number' && !node.word) {
      throw this.#error(node, 'A number can be a term only as 0 or 1. Put arithmetic in I(…)');
    } else if (node.type === 'name' && node.name === '.') {
      for (const name of this.dot)
        this.#add(terms, [this.indexOf({ at: node.at, type: 'name', name })], node);
    } else if (node.type === 'call' && (node.name === '(' || node.name === '+')) {
      return this.expand(node.args[0], isRemoved);
    } else if (node.type === 'call' && node.name === '-') {
      this.expand(node.args[0], !isRemoved);
    } else if (node.type === 'call' && node.name === 'offset') {
      if (isRemoved) throw this.#error(node, 'To subtract an offset, write + offset(-x)');
      const { x } = argumentsOf(node, this.text, ['x']);
      this.offsets.set(deparse(x), x);
      this.#offsetsMet++;
    } else {
      const index = this.indexOf(node);
      if (!this.written.has(index)) this.written.set(index, node);
      this.#add(terms, [index], node);
    }
    return terms;
  }

  /** It may change `left`, so that a long sum takes linear time. */
  #apply(link: Call, left: Terms, right: Terms): Terms {
    if (link.name === '-') {
      for (const key of right.keys()) left.delete(key);
      return left;
    }
    if (link.name === '+') return this.#join(link, left, right);
    // R answers 1*a and a:1 with no term at all, which nobody means.
    if (left.size === 0 || (right.size === 0 && link.name === ':'))
      throw this.#error(link, `"${link.name}" needs a term on each side. Put arithmetic in I(…)`);
    switch (link.name) {
      case ':':
        return this.#products(link, left, right);
      case '*': {
        const products = this.#products(link, left, right);
        return this.#join(link, this.#join(link, left, right), products);
      }
      case '/':
        return this.#join(link, left, this.#products(link, this.#merged(link, left), right));
      default:
        return this.#products(link, left, this.#merged(link, right));
    }
  }

  #power(link: Call, base: Terms): Terms {
    const power = link.args[1];
    if (power.type !== 'number' || !Number.isInteger(power.value) || power.value < 1) {
      throw this.#error(
        power,
        'The order of interactions after ^ must be a whole number, 1 or more. For a power of a column, write I(x^0.5)',
      );
    }
    let terms = base;
    // A product of more terms than there are has one twice, and so is not new.
    for (let order = 1; order < Math.min(power.value, base.size + 1); order++)
      terms = this.#products(link, base, terms);
    return terms;
  }

  #join(link: Call, terms: Terms, more: Terms): Terms {
    for (const term of more.values()) this.#add(terms, term, link);
    return terms;
  }

  #products(link: Call, left: Terms, right: Terms): Terms {
    const products: Terms = new Map();
    for (const a of left.values())
      for (const b of right.values()) this.#add(products, ascending([...a, ...b]), link);
    return products;
  }

  /** The one term that has all their variables. */
  #merged(link: Call, terms: Terms): Terms {
    const variables = [...terms.values()].flat();
    this.#charge(variables.length, link);
    return new Map([['', ascending(variables)]]);
  }

  #add(terms: Terms, term: Term, place: Expression): void {
    this.#charge(term.length, place);
    if (terms.set(term.join(), term).size > MOST_TERMS)
      throw this.#error(place, `A formula may have up to ${MOST_TERMS} terms, but this has more`);
  }

  #charge(work: number, place: Expression): void {
    if ((this.#work += work) > MOST_WORK)
      throw this.#error(place, 'This formula has too many interactions to list');
  }

  #error(place: Expression, message: string): Error {
    return formulaError(this.text, place.at, message);
  }
}

function ascending(variables: number[]): Term {
  return [...new Set(variables)].sort((a, b) => a - b);
}
