// The flags of fit and predict, which must give what the library's options give.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { anova, fit } from 'householder';
import { cli, cliJson, expectFailure, scratchFolder } from '../support/child.mjs';
import { integers, range } from '../support/designs.mjs';
import { expectClose } from '../support/expect.mjs';

const pick = integers(3);
const rows = range(120, (i) => {
  const [x, shop] = [pick(40) / 10, pick(12)];
  return {
    x,
    g: 'abc'[i % 3],
    shop,
    'week, of year': i % 10,
    w: 1 + pick(3),
    y: 1 + 9 * Math.exp(-x) + pick(100) / 200,
    count: pick(3 + Math.round(x) + (shop % 3)),
    churned: pick(60) < 10 + 10 * x ? 'yes' : 'no',
  };
});
const CURVE = 'y ~ a * exp(-k * x) + c';

describe('the models of the command', () => {
  const path = scratchFolder();
  const fitting = (...flags) => ['fit', path('t.csv'), ...flags];
  before(() => {
    const lines = [Object.keys(rows[0]).map((name) => `"${name}"`), ...rows.map(Object.values)];
    writeFileSync(path('t.csv'), `${lines.join('\n')}\n`);
  });

  const start = { a: 5, k: 2, c: 0 };
  for (const [flags, options] of [
    [
      '--robust hc2 --weights w',
      { formula: 'log(y) ~ poly(x, 2) * g', robust: 'HC2', weights: 'w' },
    ],
    [
      '--y churned --x x,g --family binomial --link probit',
      { y: 'churned', x: ['x', 'g'], family: 'binomial', link: 'probit' },
    ],
    [
      '--family poisson --absorb shop,g --cluster shop',
      { formula: 'count ~ x', family: 'poisson', absorb: ['shop', 'g'], cluster: 'shop' },
    ],
    [
      ['--cluster', 'shop,`week, of year`'],
      { formula: 'y ~ x', cluster: ['shop', 'week, of year'] },
    ],
    ['--hac 3', { formula: 'y ~ x', hac: { lags: 3 } }],
    [
      '--start a=5,k=2 --start c=0 --lower -inf --upper a=8',
      { formula: CURVE, start, bounds: { upper: { a: 8 } } },
    ],
    [
      '--start a=5,k=2,c=0 --loss softl1 --loss-scale 0.1',
      { formula: CURVE, start, loss: 'softL1', lossScale: 0.1 },
    ],
  ]) {
    it(`takes ${flags}`, () => {
      const formula = options.formula ? ['--formula', options.formula] : [];
      const found = cliJson(fitting(...formula, ...(flags.split?.(' ') ?? flags)));
      const expected = fit(rows, options);
      expect(found.names).to.deep.equal(expected.names);
      expectClose(found.coefficients, expected.coefficients, 1e-9);
      const known = (errors) => Array.from(errors, (x) => x || 0);
      expectClose(known(found.standardErrors), known(expected.standardErrors), 1e-9);
    });
  }

  it('adds the test of each term', () => {
    const options = { formula: 'count ~ x + g', family: 'poisson' };
    const args = fitting('--formula', options.formula, '--family', 'poisson', '--anova');
    const [found, expected] = [cliJson(args).anova, anova(fit(rows, options))];
    expect(found.map(({ term }) => term)).to.deep.equal(['x', 'g']);
    expectClose(
      found.map(({ pValue }) => pValue),
      expected.map(({ pValue }) => pValue),
      1e-9,
    );
    expect(cli(args).stdout).to.match(/\n +df +Deviance +Chi-square +p\nx +1 .*\ng +2 .*\n$/);
  });

  it('draws a curve through its data, and the residuals of a logistic model', () => {
    const drawn = (...flags) => {
      cliJson(fitting(...flags, '--plot', path('p.svg')));
      const svg = readFileSync(path('p.svg'), 'utf8');
      expect(svg).not.to.match(/NaN|Infinity/);
      expect(svg.match(/<circle/g)).to.have.length(rows.length);
      return svg;
    };
    const curve = drawn('--formula', CURVE.replace('* x', '* X'), '--start', 'a=5,k=2,c=0');
    const heights = /d="M([^"]*)" fill="none"/
      .exec(curve)[1]
      .split('L')
      .map((at) => +at.split(' ')[1]);
    expect(heights)
      .to.have.length(400)
      .and.deep.equal(heights.toSorted((a, b) => a - b));
    expect(drawn('--formula', 'churned ~ x', '--family', 'binomial')).to.include(
      'Deviance residual',
    );
  });

  it('predicts on either scale, with weights, and past an unseen level', () => {
    const fresh = { x: [1, 2], g: ['a', 'z'], w: [4, 1] };
    const input = 'x,g,w\n1,a,4\n2,z,1\n';
    for (const [options, flags, asked] of [
      [
        { formula: 'churned ~ x + g', family: 'binomial' },
        ['--scale', 'link'],
        { scale: 'link', interval: 'confidence' },
      ],
      [
        { formula: 'y ~ x + g', weights: 'w' },
        ['--weights', 'w'],
        { weights: 'w', interval: 'prediction' },
      ],
    ]) {
      const model = fit(rows, options);
      writeFileSync(path('m.json'), JSON.stringify(model));
      const args = ['predict', path('m.json'), '-', ...flags, '--interval', asked.interval];
      const found = cliJson([...args, '--unseen', 'missing'], { input });
      const expected = model.predict(fresh, { ...asked, unseen: 'missing' });
      expect([found.fit, found.upper]).to.deep.equal([
        [expected.fit[0], null],
        [expected.upper[0], null],
      ]);
      expectFailure(args, 1, /"z", which the fit never saw/, { input });
    }
  });

  it('refuses flags that are wrong, or do not go together', () => {
    for (const [flags, message] of [
      ['--formula y~x --no-intercept', /--formula and --no-intercept do not go together/],
      ['--y y --family normal', /--family must be gaussian or/],
      ['--y y --hac 1.5', /--hac must be a whole number/],
      ['--y y --cluster g --robust hc3', /--robust HC3 cannot be used with --cluster/],
      ['--y y --cluster a,b,c', /one column or two/],
      ['--formula y~a*x --start a', /such as a=100/],
      [
        '--formula y~a*x --lower 0',
        /--lower or --upper is for a nonlinear formula, which needs --start/,
      ],
      ['--formula y~a*x --start a=1 --anova', /a curve has no terms/],
    ])
      expectFailure(fitting(...flags.split(' ')), 2, message);
  });

  it('shows the place of an error in a formula', () => {
    const { status, stderr } = cli(fitting('--formula', 'y ~ x + lg(w)'));
    expect([status, ...stderr.split('\n').slice(2)]).to.deep.equal([
      1,
      '  y ~ x + lg(w)',
      '          ^',
      '',
    ]);
  });

  it('saves nothing of a fit that does not converge', () => {
    const flags = ['--start', 'a=5,k=2,c=0', '--max-evaluations', '2', '--save', path('no.json')];
    expectFailure(fitting('--formula', CURVE, ...flags), 1, /--max-evaluations.*ERR_NOT_CONVERGED/);
    expect(existsSync(path('no.json'))).to.equal(false);
  });
});
