import { inspect } from 'node:util';
import { expect } from 'chai';
import { curveFit, regress } from 'householder';
import { decay, expectEach, observe, START, x, y } from '../support/curves.mjs';
import { range } from '../support/designs.mjs';
import { expectCode } from '../support/expect.mjs';
import { fixture } from '../support/fixtures.mjs';

const byPlace = (t, [a, k, c]) => decay(t, { a, k, c });
const gradient = (t, { a, k }) => ({ a: Math.exp(-k * t), k: -a * t * Math.exp(-k * t), c: 1 });

describe('curveFit', () => {
  const scipy = fixture('curves-scipy');
  for (const { name, y, options, p, covariance } of scipy.cases) {
    it(`agrees with SciPy: ${name}`, () => {
      const curve = curveFit(byPlace, scipy.t, y, scipy.start, options);
      expectEach(curve.parameters, p, 1e-7);
      expectEach(curve.covariance.data, covariance.flat(), 1e-5);
    });
  }

  it('has the table and the intervals of a regression, on a line', () => {
    const [curve, line] = [curveFit((t, [a, b]) => a + b * t, x, y, [0, 0]), regress(x, y)];
    for (const key of ['coefficients', 'standardErrors', 'fitted', 'residuals'])
      expectEach(curve[key], line[key], 1e-8, key);
    expectEach(
      curve.table().map((row) => row.pValue),
      line.pValues,
      1e-7,
    );
    expectEach(
      curve.table(0.9).map((row) => row.upper),
      line.confidenceIntervals(0.9).upper,
      1e-8,
    );
    expectEach(curve.confidenceIntervals().lower, line.confidenceIntervals().lower, 1e-8);
    for (const interval of ['confidence', 'prediction']) {
      const [found, expected] = [curve, line].map((model) =>
        model.predict([0, 20], { interval, level: 0.8 }),
      );
      for (const key of ['fit', 'lower', 'upper']) expectEach(found[key], expected[key], 1e-8, key);
    }
    expect(curve.degreesOfFreedom).to.equal(38);
  });

  it('gives parameters in the form of the start, and takes any x', () => {
    const { parameters, names } = curveFit(decay, x, y, START);
    expect(names).to.deep.equal(['a', 'k', 'c']);
    const list = Object.values(parameters);
    expect(curveFit(byPlace, x, y, [1, 1, 0]).parameters).to.deep.equal(list);
    expect(curveFit(byPlace, x, y, Float32Array.of(1, 1, 0)).parameters).to.deep.equal(
      Float64Array.from(list),
    );
    const rows = x.map((time) => ({ time }));
    expect(curveFit((row, p) => decay(row.time, p), rows, y, START).parameters).to.deep.equal(
      parameters,
    );
  });

  it('prints as a table, and is plain data', () => {
    const curve = curveFit(decay, x, y, START, { bounds: { lower: { c: 1.5 } } });
    expect(inspect(curve)).to.match(
      /Estimate +Std\. error +t +p\na .*\nk .*\nc +1\.5 +NaN[^]*Note: c ended on its lower bound/,
    );
    expect(JSON.parse(JSON.stringify(curve)).parameters).to.deep.equal(curve.parameters);
  });

  it('uses a jacobian in either form, and differences where that is not finite', () => {
    const plain = curveFit(decay, x, y, START);
    const band = (curve) => curve.predict([0, 3], { interval: 'confidence' }).upper;
    const asList = (t, p) => Object.values(gradient(t, p));
    const holed = (t, p) => ({ ...gradient(t, p), ...(t === 0 && { k: NaN }) });
    for (const jacobian of [gradient, asList, holed]) {
      const curve = curveFit(decay, x, y, START, { jacobian });
      expectEach(curve.parameters, plain.parameters, 1e-8);
      expectEach(band(curve), band(plain), 1e-8);
      expect(curve.evaluations).to.be.below(plain.evaluations);
    }
  });

  it('never calls f outside the bounds, and gives the errors of a fit without the parameter on one', () => {
    const reduced = curveFit((t, p) => decay(t, { ...p, c: 1.25 }), x, y, { a: 1, k: 1 });
    for (const upper of [9, 1.25]) {
      const f = (t, p) => {
        if (!(p.a >= 0 && p.k >= 0 && p.c >= 1.25 && p.c <= upper)) throw new Error(inspect(p));
        return decay(t, p);
      };
      const bounds = { lower: [0, 0, 1.25], upper: { c: upper } };
      const curve = curveFit(f, x, y, { a: 0, k: 0, c: 20 }, { bounds });
      expectEach(curve.parameters, { ...reduced.parameters, c: 1.25 }, 1e-8);
      expectEach(curve.standardErrors, [...reduced.standardErrors, NaN], 1e-6);
      expect(curve.notes[0]).to.match(upper === 9 ? /^c ended on its lower/ : /^c is fixed/);
      const band = (fitted) => fitted.predict([2], { interval: 'confidence' }).lower;
      expectEach(band(curve), band(reduced), 1e-7);
    }
  });

  it('counts its evaluations, keeps within maxEvaluations, and returns its best point', () => {
    let before = Infinity;
    for (const maxEvaluations of [1, 2, 5, 12, 30]) {
      let calls = 0;
      const curve = curveFit((t, p) => (calls++, decay(t, p)), x, y, START, { maxEvaluations });
      expect(curve).to.include({
        converged: false,
        reason: 'maxEvaluations',
        evaluations: calls / 40,
      });
      expect(curve.evaluations).to.be.at.most(maxEvaluations);
      expect(curve.notes[0]).to.match(/did not converge/);
      expectEach(curve.standardErrors, [NaN, NaN, NaN], 0);
      expectEach(curve.predict([1], { interval: 'confidence' }).lower, [NaN], 0);
      expect(curve.fitted).to.deep.equal(curve.predict(x));
      expect(Math.hypot(...curve.residuals)).to.be.at.most(before);
      before = Math.hypot(...curve.residuals);
    }
  });

  it('reports each step, and stops sooner with a larger tol', () => {
    const steps = [];
    const curve = curveFit(decay, x, y, START, { onIteration: (step) => steps.push(step) });
    expect(steps.map((step) => step.iteration)).to.deep.equal(
      range(curve.iterations, (i) => i + 1),
    );
    const norms = steps.map((step) => step.residualNorm);
    expect(norms).to.deep.equal(norms.toSorted((a, b) => b - a));
    expectEach(steps.at(-1).parameters, curve.parameters, 1e-6);
    const rough = curveFit(decay, x, y, START, { tol: 1 });
    expect(rough.evaluations).to.be.below(curve.evaluations);
    expectEach(rough.parameters, curve.parameters, 1e-3);
  });

  it("takes a new point's sigma for a prediction interval, and says if it had to assume one", () => {
    const upper = (curve, options) =>
      curve.predict([1], { interval: 'prediction', ...options }).upper;
    expectEach(
      upper(curveFit(decay, x, y, START, { sigma: 7 })),
      upper(curveFit(decay, x, y, START)),
      1e-8,
    );
    const [narrow, wide] = [1, 50].map((unit) =>
      curveFit(decay, x, y, START, { sigma: x.map((t) => unit * (1 + t)) }),
    );
    expectEach(upper(narrow, { sigma: 2 }), upper(wide, { sigma: [100] }), 1e-8);
    const notes = [];
    expect(upper(narrow, { note: (text) => notes.push(text) })).to.deep.equal(
      upper(narrow, { sigma: 1 }),
    );
    expect(notes).to.have.length(1);
  });

  it('fits many points, and many parameters', () => {
    const times = range(3000, (i) => i / 300);
    const curve = curveFit(
      decay,
      times,
      times.map((t) => decay(t, { a: 5, k: 0.4, c: 1 })),
      START,
    );
    expectEach(curve.parameters, [5, 0.4, 1], 1e-12);
    const groups = range(16 * 5, (i) => [i % 16, i / 20]);
    const shared = ([g, t], p) => p[g] * Math.exp(-p[16] * t);
    const truth = [...range(16, (g) => g + 1), 0.7];
    expectEach(
      curveFit(
        shared,
        groups,
        groups.map((row) => shared(row, truth)),
        range(17, () => 1),
      ).parameters,
      truth,
      1e-12,
    );
  });

  it("passes on f's own error, and names a start at which f is not finite", () => {
    const own = new RangeError('mine');
    const failing = (t, p) => {
      if (p.a > 2) throw own;
      return decay(t, p);
    };
    expect(() => curveFit(failing, x, y, START)).to.throw(own);
    expectCode(
      () => curveFit((t, p) => p.a / (t - 1), x, y, { a: 2 }),
      'ERR_NOT_FINITE',
      /x\[4\].*Infinity at the start, a = 2/,
    );
  });

  it('refuses bad input', () => {
    const withOptions = (options) => [decay, x, y, START, options];
    for (const [args, code, pattern] of [
      [[null, x, y, START], 'ERR_INVALID_INPUT', /f must be a function/],
      [[() => {}, x, y, START], 'ERR_INVALID_INPUT', /must be a number, but is undefined/],
      [[async () => 1, x, y, START], 'ERR_INVALID_INPUT', /promise/],
      [[decay, 3, y, START], 'ERR_INVALID_INPUT', /x must be an array/],
      [[decay, [], [], START], 'ERR_INVALID_INPUT', /empty/],
      [[decay, x, y.slice(1), START], 'ERR_DIMENSION_MISMATCH', /y must have 40/],
      [[decay, x, y.with(3, NaN), START], 'ERR_NOT_FINITE', /row 3/],
      [[decay, x, y], 'ERR_INVALID_INPUT', /start must be/],
      [[decay, x, y, {}], 'ERR_INVALID_INPUT', /empty/],
      [[decay, x, y, { ...START, k: '1' }], 'ERR_INVALID_INPUT', /start of k/],
      [[decay, x, y, { ...START, k: NaN }], 'ERR_NOT_FINITE', /start of k/],
      [withOptions({ sigma: 0 }), 'ERR_INVALID_INPUT', /above 0/],
      [withOptions({ lossScale: 2 }), 'ERR_INVALID_INPUT', /needs a loss/],
      [withOptions({ loss: 'soft_l1' }), 'ERR_INVALID_INPUT', /softL1/],
      [withOptions({ bounds: { min: 0 } }), 'ERR_INVALID_INPUT', /'min'/],
      [withOptions({ bounds: { lower: { b: 0 } } }), 'ERR_INVALID_INPUT', /'b'/],
      [withOptions({ bounds: { lower: [0] } }), 'ERR_DIMENSION_MISMATCH', /3 entries/],
      [withOptions({ bounds: { lower: 2, upper: 1 } }), 'ERR_INVALID_INPUT', /No value of a/],
      [withOptions({ bounds: { lower: NaN } }), 'ERR_INVALID_INPUT', /No value of a/],
      [withOptions({ jacobian: () => ({ a: 1 }) }), 'ERR_INVALID_INPUT', /for k/],
      [
        withOptions({ signal: new AbortController().signal }),
        'ERR_INVALID_INPUT',
        /Unknown option/,
      ],
    ])
      expectCode(() => curveFit(...args), code, pattern);
  });

  it('has no tests for an exact fit, and no errors without spare points', () => {
    const exact = curveFit(
      decay,
      x,
      observe((t) => decay(t, { a: 5, k: 0.4, c: 1 }), 0),
      START,
    );
    expect(exact.reason).to.equal('exact');
    expectEach(
      exact.table().map((row) => row.pValue),
      [NaN, NaN, NaN],
      0,
    );
    const few = curveFit(decay, [0, 1, 2], [5, 3, 2], START);
    expectEach(few.parameters, [4, Math.LN2, 1], 1e-12);
    expectEach(few.standardErrors, [NaN, NaN, NaN], 0);
  });

  it('notices a wrong derivative, and takes differences in its place', () => {
    const right = curveFit(decay, x, y, START, { jacobian: gradient });
    expect(right.notes).to.deep.equal([]);
    const band = (curve) => curve.predict([1], { interval: 'confidence' }).lower;
    for (const factor of [2, 1.05, 0.01, 100, 0, -1]) {
      const jacobian = (t, p) => ({ ...gradient(t, p), k: factor * gradient(t, p).k });
      const curve = curveFit(decay, x, y, START, { jacobian });
      expect(curve.notes.join()).to.match(/^The jacobian disagrees with the function for k,/);
      expectEach(curve.coefficients, right.coefficients, 1e-7);
      expectEach(curve.standardErrors, right.standardErrors, 1e-6);
      expectEach(band(curve), band(right), 1e-6);
    }
  });

  it('keeps what f does to p from the next point', () => {
    const inHours = (t, p) => decay(t, Object.assign(p, { k: p.k / 60 }));
    const popping = (t, p) => p.pop() + p[0] * Math.exp(-p[1] * t);
    const { fitted } = curveFit(decay, x, y, START);
    expectEach(curveFit(inHours, x, y, START).predict(x), fitted, 1e-7);
    expectEach(curveFit(popping, x, y, Object.values(START)).fitted, fitted, 1e-7);
  });

  it('refuses bounds in a Map, and a jacobian that gives a promise', () => {
    const attempt = (options) => () => curveFit(decay, x, y, START, options);
    expectCode(attempt({ bounds: { lower: new Map([['c', 20]]) } }), 'ERR_INVALID_INPUT', /lower/);
    expectCode(attempt({ bounds: new Map([['lower', 0]]) }), 'ERR_INVALID_INPUT', /bounds/);
    const jacobian = () => Promise.reject(new Error('unheard'));
    expectCode(attempt({ jacobian }), 'ERR_INVALID_INPUT', /promise/);
  });

  it('does not take the far tail of an endless peak for a minimum', () => {
    const dip = (f, { a, m, w, c }) => a / (1 + ((f - m) / w) ** 2) + c;
    // Records hide the values of x from the search.
    const points = x.map((t) => ({ hertz: 2.85e9 + 4e6 * t }));
    const at = ({ hertz }, p) => dip(hertz, p);
    const truth = { a: -0.02, m: 2.871e9, w: 3e6, c: 1 };
    const data = observe((t) => dip(2.85e9 + 4e6 * t, truth), 0.001);
    for (const start of [
      { a: 1, m: 1, w: 1, c: 1 },
      { a: 0, m: 2.86e9, w: 1, c: 0 },
    ]) {
      const { converged, standardErrors } = curveFit(at, points, data, start);
      expect(converged).to.equal(standardErrors.every(Number.isFinite));
    }
  });

  it('does not converge where no parameter has any effect', () => {
    const peak = ({ t }, [a, m, w]) => a * Math.exp(-(((t - m) / w) ** 2));
    const points = x.map((t) => ({ t: t + 1.7e9 }));
    expect(curveFit(peak, points, y, [-1, 1, 1e-12], { bounds: { upper: 5 } }).reason).to.equal(
      'diverged',
    );
  });

  it('is not held on a bound by a derivative of the wrong sign', () => {
    const line = (t, [a, b]) => a + b * t;
    const data = observe((t) => line(t, [3, 2]));
    const { parameters } = curveFit(line, x, data, [0, 0]);
    for (const lower of [0, 1]) {
      for (const sign of [1, -1]) {
        const options = { jacobian: (t) => [sign, -t], bounds: { lower } };
        expectEach(curveFit(line, x, data, [0, 0], options).parameters, parameters, 1e-8);
      }
    }
  });
});
