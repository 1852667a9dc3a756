import { expect } from 'chai';
import householder, {
  cholesky,
  eigh,
  hessenberg,
  lq,
  lu,
  Matrix,
  qr,
  rq,
  schur,
  svd,
} from 'householder';
import { expectCode, expectRejection } from './support/expect.mjs';

const a = Matrix.from([
  [2, 1],
  [1, 3],
]);
const TOO_MANY = Array(7).fill({ unknown: true });

async function expectRefusal(owner, name) {
  const call = () => owner[name](...TOO_MANY);
  const pattern = new RegExp(`^${name} takes`);
  if (name.endsWith('Async')) await expectRejection(call(), 'ERR_INVALID_INPUT', pattern);
  else expectCode(call, 'ERR_INVALID_INPUT', pattern);
}

function* methodsOf(object) {
  const open = ['constructor', 'toString', 'toJSON', 'dispose', 'details'];
  for (let at = object; at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      if (typeof value === 'function' && !open.includes(name)) yield name;
    }
  }
}

describe('an argument that a call does not take', () => {
  it('is refused by every function', async () => {
    const names = Object.keys(householder).filter((name) => /^[a-z]/.test(name));
    expect(names).to.include.members(['qr', 'solveAsync', 'svdBatch']);
    for (const name of names) await expectRefusal(householder, name);
    for (const name of ['from', 'zeros', 'identity', 'diag']) await expectRefusal(Matrix, name);
  });

  it('is refused by every method of a Matrix, a Q and a factorization', async () => {
    const { Q } = qr(a.scale({ re: 0, im: 1 }));
    const made = [qr, lq, rq, hessenberg, lu, cholesky, svd, eigh, schur].map((make) => make(a));
    for (const object of [a, Q, Q.adjoint(), Q.transpose(), ...made]) {
      for (const name of methodsOf(object)) await expectRefusal(object, name);
    }
    expectCode(() => a.norm(2, 0), 'ERR_INVALID_INPUT', /at most 1 argument, but was also given 0/);
    expectCode(() => Q.mul([1, 2], true), 'ERR_INVALID_INPUT');
    expectCode(() => lu(a).rcond(Infinity), 'ERR_INVALID_INPUT', /no arguments/);
  });

  it("is harmless if it is undefined, or a callback's index and list", () => {
    const f = qr(a);
    const sides = [
      [1, 2],
      [3, 4],
    ];
    for (const [owner, method] of [
      [a, a.mul],
      [f, f.solve],
      [f, f.fitted],
      [f.Q, f.Q.mul],
    ]) {
      const expected = sides.map((b) => method.call(owner, b, undefined, undefined));
      expect(sides.map(method, owner)).to.deep.equal(expected);
      expect(Array.from(sides, method, owner)).to.deep.equal(expected);
    }
    for (const columns of [[1, 0].map(a.column, a), Array.from([1, 0], a.column, a)]) {
      expect(columns).to.deep.equal([a.column(1), a.column(0)]);
    }
  });
});
