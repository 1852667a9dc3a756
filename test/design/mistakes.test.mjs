import { expect } from 'chai';
import { fit, Model, modelMatrix } from 'householder';
import { range } from '../support/designs.mjs';
import { expectCode } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';
import { columnsOf } from './recorded.mjs';

const DATA = {
  y: [1, 4, 2, 8, 5, 7],
  x: [3, 1, 0, -2, 5, 4],
  z: [1, 2, 2, 1, 2, 1],
  one: [1, 1, 1, 1, 1, 1],
  g: ['a', 'b', 'c', 'a', 'b', 'c'],
};

/** In `marked`, ▸ stands before the character that the error must point to. */
function expectMistake(data, marked, pattern) {
  const [formula, at] = [marked.replace('▸', ''), marked.indexOf('▸')];
  const action = () => fit(data, { formula });
  expectCode(action, 'ERR_INVALID_INPUT', pattern);
  expectCode(action, 'ERR_INVALID_INPUT', new RegExp(`At character ${at + 1} of`));
}

describe('a mistake in a formula is found before any row is read', () => {
  const unread = {
    [Symbol.iterator]() {
      throw new Error('The rows were read');
    },
  };
  const MISTAKES = [
    ['▸', /a response, then ~/],
    ['▸~ x', /a response, then ~/],
    ['y + x▸', /a response, then ~/],
    ['y ▸= x', /a response, then ~/],
    ['y ~ ▸', /the formula ends/],
    ['y ~ x ▸~ z', /only one ~/],
    ['y ~ x + ▸* z', /found "\*"/],
    ['y ~ unit ▸price', /backticks/],
    ['y ~ 2▸x', /Expected an operator/],
    ['y ~ data▸$x', /"\$" has no meaning/],
    ['y ~ x▸; process.exit(1)', /";" has no meaning/],
    ['y ~ log▸(x', /never closed/],
    ['y ~ x▸)', /closes nothing/],
    ['y ~ ▸`x', /never closed/],
    ['y ~ I(g == "▸\\q")', /no known escape/],
    ['y ~ I(x + 1 ▸= 2)', /write ==/],
    ['y ~ I(0 < x ▸< 1)', /cannot be chained/],
    ['y ~ I(x * ▸1e999)', /too large/],
    ['y ~ x + ▸2', /only as 0 or 1/],
    ['y ~ 1▸*x', /a term on each side/],
    ['y ~ x^▸0.5', /write I\(x\^0.5\)/],
    ['y ~ ▸"x"', /use backticks/],
    ['y ~ x + ▸pi', /write `pi`/],
    ['y ~ x + (1 ▸| g)', /absorb/],
    ['y ~ x ▸| g', /absorb/],
    ['y ~ ▸lg(x)', /"lg" is no function.* log,/],
    ['y ~ x - ▸lg(x)', /"lg" is no function/],
    ['▸lg(y) ~ x', /"lg" is no function/],
    ['y ~ I(1 + ▸process.exit(1))', /"process.exit" is no function/],
    ['y ~ ▸constructor(x)', /"constructor" is no function/],
    ['y ~ log(▸.)', /a term of its own/],
    ['y ~ I(x▸:z)', /write \*/],
    ['y ~ ▸sqrt()', /needs a value for x/],
    ['y ~ sqrt(x, ▸2)', /too many arguments/],
    ['y ~ poly(x, deg = ▸2)', /poly\(x, degree, raw\) has no argument "deg"/],
    ['y ~ poly(x, degree = 2, degree = ▸3)', /degree twice/],
    ['y ~ poly(x, ▸z)', /degree must be a number/],
    ['y ~ poly(x, ▸0)', /from 1 to 30/],
    ['y ~ poly(x, 2, raw = ▸"yes")', /TRUE or FALSE/],
    ['y ~ log(▸poly(x, 2))', /cannot be used as a number/],
    ['▸poly(y, 2) ~ x', /one column/],
    ['y ~ ▸scale(x, scale = 0)', /must not be 0/],
    ['y ~ scale(scale(scale(scale(scale(▸scale(x))))))', /nested up to 4/],
    ['y ~ ns(x, df = ▸1e9)', /from 1 to 200/],
    ['y ~ ▸ns(x, df = 4, knots = 1)', /leave df out/],
    ['y ~ ▸ns(x, Boundary.knots = 1)', /two different numbers/],
    ['y ~ I(x %in% 1▸:1e9)', /up to 2000 values/],
    ['y ~ ▸relevel(g)', /needs a value for ref/],
    ['y ~ relevel(g, ref = ▸TRUE)', /unless it is in quotes/],
    ['y ~ x▸:offset(z)', /offset cannot be part/],
    ['y ~ x - ▸offset(z)', /offset\(-x\)/],
    ['y ~ ▸cbind(x, z)', /whole left side/],
    ['▸cbind(y, x, z) ~ 1', /two columns/],
  ];
  for (const [marked, pattern] of MISTAKES)
    it(marked, () => expectMistake(unread, marked, pattern));
});

describe('a formula that does not suit its data names the place', () => {
  const MISTAKES = [
    ['y ~ ▸log(x)', /log\(x\) must be finite, but is -Infinity in row 2, where "x" is 0/],
    ['y ~ I(z + 2 * ▸sqrt(x))', /^sqrt\(x\) must be finite, but is NaN in row 3/],
    ['y ~ I(z▸/x)', /z\/x must be finite, but is Infinity in row 2/],
    ['y ~ I(▸sqrt(x) > 1)', /NaN in row 3/],
    ['y ~ poly(▸exp(200 * x), 2)', /Infinity in row 4/],
    ['y ~ ▸poly(1e200 * x, 2, raw = TRUE)', /Infinity in row 0/],
    ['▸log(y - 1) ~ x', /-Infinity in row 0/],
    ['y ~ z + offset(▸log(x))', /row 2/],
    ['y ~ log(▸g)', /"g" must hold numbers here, but row 0 has the text "a"/],
    ['y ~ I(▸x == "a")', /"x" holds numbers/],
    ['y ~ ▸poly(z, 2)', /at least 3 different values/],
    ['y ~ ▸poly(z + x * 1e-16, 2)', /at least 3 different values/],
    ['y ~ ▸scale(one)', /at least 2 different values/],
    ['y ~ ▸ns(one, 3)', /too few different values/],
    ['y ~ ▸ns(x, knots = 7)', /between -2 and 5/],
    ['y ~ relevel(g, ref = ▸"d")', /no level "d". The levels are "a", "b", "c"/],
    ['y ~ relevel(factor(y), ref = ▸8)', /write ref = "8"/],
    ['y ~ ▸factor(g, levels = c("b", "a"))', /"c", in row 2, is not among/],
  ];
  for (const [marked, pattern] of MISTAKES) it(marked, () => expectMistake(DATA, marked, pattern));

  it('names a column that is not there', () => {
    expectCode(
      () => fit(DATA, { formula: 'y ~ x + log(w)' }),
      'ERR_INVALID_INPUT',
      /no column "w"/,
    );
  });

  it('counts the rows that were dropped', () => {
    const data = { y: [null, 1, 2, 3], x: [-1, 1, null, -1] };
    expectMistake(data, 'y ~ ▸log(x)', /in row 3,/);
  });

  it('shows the place under the formula', () => {
    expectMistake(DATA, 'y ~ x +\n▸lg(z)', /\n {2}y ~ x \+ lg\(z\)\n {10}\^$/);
  });

  it('checks new rows too, where a missing value gives NaN', () => {
    const model = fit(DATA, { formula: 'y ~ log(z) + I(x^0 * z > 1 | x > 3) + factor(x > 0)' });
    expectCode(() => model.predict({ x: [1, 1], z: [1, -1] }), 'ERR_INVALID_INPUT', /row 1/);
    const predicted = model.predict({ x: [null, 4, 4], z: [2, null, 2] });
    expect(Array.from(predicted, Number.isNaN)).to.deep.equal([true, true, false]);
  });
});

describe('any name may be a column', () => {
  it('such as those that objects inherit', () => {
    const rows = JSON.parse(
      `[${range(6, (i) => `{"y":${i * i},"__proto__":${i},"constructor":"${'ab'[i % 2]}"}`)}]`,
    );
    const model = fit(rows, { formula: 'y ~ poly(`__proto__`, 2) + constructor' });
    expect(model.names.slice(2)).to.deep.equal(['poly(`__proto__`, 2)2', 'constructorb']);
    expect(Model.fromJSON(JSON.stringify(model)).predict(rows)[5]).to.be.closeTo(25, 1e-12);
  });

  it('such as pi, or one with a backtick', () => {
    const data = { y: [1, 2], pi: [3, 4], 'a`b': [5, 6] };
    expect(columnsOf(data, 'y ~ 0 + `pi` + I(pi * `pi`) + `a\\`b`')).to.deep.equal({
      pi: [3, 4],
      'I(pi * `pi`)': [3 * Math.PI, 4 * Math.PI],
      '`a\\`b`': [5, 6],
    });
  });
});

describe('a formula of any size', () => {
  const names = range(10_000, (j) => `x${j}`);
  const wide = Object.fromEntries([['y', [1, 2]], ...names.map((name, j) => [name, [j, 1]])]);

  it('may be a sum of 10,000 terms', () => {
    const { X, names: found } = modelMatrix(wide, { formula: `y ~ 0 + ${names.join(' + ')}` });
    expect(found).to.deep.equal(names);
    expect(X.get(0, 9999)).to.equal(9999);
  });

  it('may have a sum of 10,000 columns in one term', () => {
    const term = `I(${names.join(' + ')})`;
    expect(columnsOf(wide, `y ~ 0 + ${term}`)).to.deep.equal({ [term]: [49_995_000, 10_000] });
  });

  it('may ask for any order of interactions', () => {
    expect(columnsOf(DATA, 'y ~ 0 + (x + z)^1e15')).to.have.keys('x', 'z', 'x:z');
  });

  const TOO_MUCH = {
    parentheses: [`${'('.repeat(1e5)}x${')'.repeat(1e5)}`, /nested up to 200/],
    calls: ['log('.repeat(1e5), /nested up to 200/],
    signs: [`${'-'.repeat(1e5)}x`, /nested up to 200/],
    powers: [`I(${'x^'.repeat(1e5)}x)`, /nested up to 200/],
    'a high order': [`(${names.slice(0, 26).join('+')})^26`, /up to 20000 terms/],
    'a long product': [names.slice(0, 60).join('*'), /up to 20000 terms/],
    'a long interaction': [names.join(':'), /too many interactions/],
    'a mistake at its end': [`${names.join('+')}+lg(x)`, /…[x\d+]+lg\(x\)\n/],
  };
  for (const [name, [right, pattern]] of Object.entries(TOO_MUCH)) {
    it(`gets a short error for ${name}`, () => {
      const action = () => fit(DATA, { formula: `y ~ ${right}` });
      expectCode(action, 'ERR_INVALID_INPUT', pattern);
      expectCode(action, 'ERR_INVALID_INPUT', /^[^]{0,600}$/);
    });
  }

  it('is refused past a stated length', () => {
    expectCode(
      () => fit(DATA, { formula: `y ~ x${' + x'.repeat(1e6)}` }),
      'ERR_TOO_LARGE',
      /500000/,
    );
  });

  it('gives a model or an error of ours, whatever is in it', () => {
    const pieces =
      `x x z z g g . 0 1 2 + + + - * : / ^ %in% ( ) ) ) , == > ! & "a" I( log( poly( ns(
      scale( factor( relevel( offset( ifelse( c( df= TRUE pi`.split(/\s+/);
    const next = generator(5);
    const piece = () => pieces[Math.floor(Math.abs(next()) * pieces.length) % pieces.length];
    let fitted = 0;
    for (let trial = 0; trial < 4000; trial++) {
      const right = range(1 + (trial % 6), piece).join(' ');
      const open = right.split('(').length - right.split(')').length;
      try {
        fit(DATA, { formula: `y ~ ${right}${')'.repeat(Math.max(0, open))}` });
        fitted++;
      } catch (error) {
        expect(error.name, `${right}: ${error.stack}`).to.equal('HouseholderError');
      }
    }
    expect(fitted).to.be.above(100);
  });
});

describe('dates that came as text', () => {
  it('get a hint where a formula needs numbers', () => {
    const data = { y: [1, 2, 4], day: ['2024-01-01', '2024-01-01', '2024-03-01'] };
    expect(() => fit(data, { formula: 'y ~ I(day > "2024-02-01")' })).to.throw(
      /row 0.*Date objects.*--date/,
    );
  });
});
