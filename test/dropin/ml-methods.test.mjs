// The methods that are replaced by loops must give the original's bits, errors and classes.
import { expect } from 'chai';
import { accelerateMl } from '../../dist/dropin/ml-accelerate.js';
import { pristineMl } from '../support/ml.mjs';
import { random } from '../support/random.mjs';

const SIDES = [0, 1, 3, 4, 9, 30];

/** In mixed units, so that a sum in any other order would round differently. */
const rows = (m, n, seed) =>
  random(m, n, 'float64', seed)
    .toArray()
    .map((row, i) => row.map((x, j) => x * 10 ** ((i + 2 * j) % 7)));

const CALLS = [
  (a) => a.transpose(),
  (a) => a.clone(),
  (a, ml) => new ml.Matrix(a),
  (a) => a.getRow(a.rows - 1),
  (a) => a.getColumn(a.columns - 1),
  (a) => a.mmul(rows(a.columns, 1)),
  (a, ml) => new ml.Matrix(rows(1, a.rows)).mmul(a),
];

for (const version of ['6.5', '6.8', '6.10', '6.13', '6.15']) {
  const name = version === '6.15' ? 'ml-matrix' : `ml-matrix-${version}`;
  const [fast, original] = [pristineMl(name), pristineMl(name)];
  accelerateMl(fast, `${version}.0`);

  function outcome(ml, program) {
    try {
      const result = program(ml);
      return { kind: result.constructor.name, fields: { ...result }, text: String(result) };
    } catch (error) {
      return String(error);
    }
  }

  // Chai tells 0 from -0.
  const same = (program, label = String(program)) =>
    expect(outcome(fast, program), label).to.deep.equal(outcome(original, program));
  const sameCalls = (make) => CALLS.forEach((call) => same((ml) => call(make(ml), ml), `${call}`));

  describe(`the loops for ml-matrix ${version}`, () => {
    it('have the same bits at every shape', () => {
      const sized = (ml, m, n) => new ml.Matrix(...(m * n > 0 ? [rows(m, n)] : [m, n]));
      for (const m of SIDES) for (const n of SIDES) sameCalls((ml) => sized(ml, m, n));
      const shapes = [0, 1, 4, 9].flatMap((m) => [0, 1, 5, 9].map((k) => [m, k, (m + k) % 7]));
      shapes.push([203, 101, 1], [1, 203, 101], [203, 1, 101], [102, 103, 2], [2, 103, 102]);
      for (const [m, k, n] of shapes) same((ml) => sized(ml, m, k).mmul(sized(ml, k, n)));
    });

    it('keep NaN, infinities and negative zeros', () => {
      for (const odd of [NaN, -Infinity, -0]) {
        sameCalls((ml) => new ml.Matrix(rows(9, 5)).set(8, 4, odd));
        same((ml) => ml.Matrix.zeros(5, 5).mmul(ml.Matrix.zeros(5, 2).fill(odd)));
        same((ml) => ml.Matrix.zeros(5, 1).mmul(ml.Matrix.zeros(1, 5).fill(odd)));
      }
    });

    it('have the same errors', () => {
      const a = (ml) => new ml.Matrix(rows(4, 5));
      for (const index of [-1, -0, 4, 5, 1.5, NaN, '2', null, undefined]) {
        same((ml) => a(ml).getRow(index));
        same((ml) => a(ml).getColumn(index));
      }
      for (const b of [rows(4, 2), rows(6, 2), [[1], [2, 3]], [['1']], [], 3, null, undefined])
        same((ml) => a(ml).mmul(b));
      for (const side of [3, 6]) same((ml) => ml.Matrix.copy(a(ml), new ml.Matrix(side, side)));
    });

    it('read arrays of rows as the constructor does', () => {
      const a = rows(3, 4);
      const inputs = [a, a.map((row) => Float32Array.from(row)), [], [[]], [1, 2], Array(2), 'a'];
      for (const row of [[1], [1, 2, 3, '4'], Array(4), new BigInt64Array(4), 'abcd', null])
        inputs.push(a.with(2, row));
      for (const input of inputs) same((ml) => ml.Matrix.checkMatrix(input));
    });

    it('leave views and subclasses their own ways', () => {
      const a = (ml) => new ml.Matrix(rows(9, 9));
      const symmetric = (ml) => a(ml).add(a(ml).transpose());
      sameCalls((ml) => new ml.MatrixTransposeView(a(ml)));
      sameCalls((ml) => new ml.MatrixSubView(a(ml), 1, 5, 2, 7));
      sameCalls((ml) => ml.wrap(rows(5, 4)));
      sameCalls((ml) => new ml.SymmetricMatrix(symmetric(ml)));
      sameCalls((ml) => ml.DistanceMatrix.fromCompact([1, 2, 3, 4, 5, 6]));
      sameCalls((ml) => Object.assign(a(ml), { get: (i, j) => i - j }));
      const subclasses = [
        (Base) => class Mine extends Base {},
        (Base) =>
          class Doubled extends Base {
            get(i, j) {
              return 2 * super.get(i, j);
            }
          },
        (Base) =>
          class Rounded extends Base {
            set(i, j, value) {
              return super.set(i, j, Math.round(value));
            }
          },
        (Base) =>
          class Corner extends Base {
            *entries() {
              yield [0, 0, 7];
            }
          },
      ];
      for (const extend of subclasses) {
        sameCalls((ml) => new (extend(ml.Matrix))(rows(9, 5)));
        same((ml) => new (extend(ml.Matrix))(a(ml)));
        same((ml) => ml.Matrix.copy(a(ml), new (extend(ml.Matrix))(9, 9)));
      }
    });

    it('share no storage with their input', () => {
      const a = new fast.Matrix(rows(30, 30));
      for (const copy of [a.clone(), new fast.Matrix(a), a.transpose()]) copy.fill(0);
      a.getRow(0).fill(0);
      expect(a.to2DArray()).to.deep.equal(rows(30, 30));
    });

    it('really run: they ask for the rows once, and the original for each entry', () => {
      const fetches = (ml, call) => {
        let count = 0;
        const a = new ml.Matrix(rows(8, 8));
        const { data } = a;
        Object.defineProperty(a, 'data', { get: () => (count++, data) });
        call(a, ml);
        return count;
      };
      for (const call of CALLS) {
        expect(fetches(fast, call), `${call}`).to.equal(1);
        expect(fetches(original, call), `${call}`).to.be.at.least(8);
      }
    });
  });
}
