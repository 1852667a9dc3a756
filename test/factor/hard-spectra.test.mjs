import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { eigh, eigvalsh, Matrix, svd, svdvals } from 'householder';
import { expectScaled } from '../support/expect.mjs';
import { publicData } from '../support/skip.mjs';
import { expectEigh, expectSvd, readBanded, scaled } from '../support/spectral.mjs';

describe('the tridiagonal and bidiagonal matrices that are hard for LAPACK', () => {
  function forEachFile(context, isWanted, check) {
    const folder = publicData(context, 'tridiagonal');
    const names = readdirSync(folder).filter(isWanted);
    expect(names).not.to.have.length(0);
    for (const name of names) {
      try {
        check(readBanded(join(folder, name), !name.startsWith('B_')));
      } catch (error) {
        error.message = `${name}: ${error.message}`;
        throw error;
      }
    }
  }

  it('have right eigenvalues and vectors', function () {
    forEachFile(
      this,
      (name) => !name.startsWith('B_'),
      (a) => {
        const f = eigh(a);
        expectEigh(a, f);
        expectScaled(eigvalsh(a), f.values, 2, a.dtype);
        // A graded matrix takes another route. Shifted, it takes divide and conquer.
        if (f.route === 'divide-and-conquer') return;
        const shift = 2 * Math.max(...f.values.map(Math.abs));
        const shifted = a.add(scaled(Matrix.identity(a.rows), () => shift));
        expect(eigh(shifted).route).to.equal('divide-and-conquer');
        expectEigh(shifted, eigh(shifted));
      },
    );
  });

  it('have right singular values and vectors', function () {
    forEachFile(
      this,
      (name) => name.startsWith('B_'),
      (a) => {
        const f = svd(a);
        expectSvd(a, f);
        expectScaled(svdvals(a), f.S, 2, a.dtype);
      },
    );
  });
});
