import { expect } from 'chai';
import { inChild } from '../support/child.mjs';

describe('a script that is stopped inside a call', () => {
  it("ends with the timeout's own error, which it cannot catch, and the package works on", () => {
    const body = (h, require) => {
      Object.assign(globalThis, { h, A: [[3], [4]] });
      h.backend();
      const codes = new Set();
      for (const script of [
        'for (;;) h.qr(A).R',
        'for (;;) try { h.lstsq(A, [1, 2]) } catch {}',
        'for (;;) try { h.qr([[NaN]]) } catch {}',
        'for (;;) h.qrAsync(A)',
        'for (;;) h.qr(h.Matrix.identity(70), { overwrite: true }).dispose()',
      ]) {
        for (let round = 0; round < 25; round++) {
          try {
            require('node:vm').runInThisContext(script, { timeout: 2 });
          } catch (error) {
            codes.add(error?.code);
          }
        }
      }
      return [...codes, h.qr([[3], [4]]).R.get(0, 0)];
    };
    expect(inChild(body)).to.deep.equal(['ERR_SCRIPT_EXECUTION_TIMEOUT', -5]);
  });

  it('gets a RangeError when the stack runs out there', () => {
    const body = ({ qr }) => {
      const names = new Set();
      qr([[3], [4]]);
      const dive = () => {
        try {
          return dive();
        } catch (error) {
          names.add(error.name);
          return qr([[3], [4]]).R.get(0, 0);
        }
      };
      return [dive(), ...names];
    };
    expect(inChild(body)).to.deep.equal([-5, 'RangeError']);
  });
});
