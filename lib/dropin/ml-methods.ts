// ml-matrix's everyday methods, as loops over the rows themselves. The originals reach each entry
// through `get` and `set`, so they still serve views, and subclasses that have their own.
import type * as Ml from 'ml-matrix';
import { copyNumbers, isList, type List } from '../matrix/nested';
import { report } from './debug';
import { type MlModule, patch } from './ml-bridge';
import * as loops from './row-loops';

type Plain = Ml.Matrix & { data: loops.Rows };

const isIndex = (index: unknown, length: number): index is number =>
  Number.isInteger(index) && (index as number) >= 0 && (index as number) < length;

/** An array of rows of one length, which is not 0. */
function isTable(x: unknown): x is List[] {
  if (!Array.isArray(x) || !isList(x[0]) || x[0].length === 0) return false;
  for (const row of x) if (!isList(row) || row.length !== x[0].length) return false;
  return true;
}

/** Replaces the methods on the prototype that every matrix of this copy shares. */
export function patchMethods(ml: MlModule): void {
  const { AbstractMatrix, Matrix } = ml;
  const { prototype } = AbstractMatrix;
  const { get, set, entries } = Matrix.prototype;
  const isPlain = (x: unknown): x is Plain =>
    (x as Plain | undefined)?.get === get && (x as Plain).set === set;

  patch(prototype, 'mmul', (original) => {
    return function (given) {
      if (!isPlain(this)) return original.call(this, given);
      const b = Matrix.checkMatrix(given as Ml.Matrix);
      if (!isPlain(b) || b.rows !== this.columns) return original.call(this, b);
      report?.count('ml-matrix mmul', 'loop');
      const c = new Matrix(this.rows, b.columns) as Plain;
      loops.multiplyRows(this.data, b.data, c.data, this.rows, this.columns, b.columns);
      return c;
    };
  });

  patch(prototype, 'transpose', (original) => {
    return function () {
      if (!isPlain(this)) return original.call(this);
      report?.count('ml-matrix transpose', 'loop');
      const result = new Matrix(this.columns, this.rows) as Plain;
      loops.transposeRows(this.data, result.data, this.rows, this.columns);
      return result;
    };
  });

  patch(prototype, 'getRow', (original) => {
    return function (i) {
      if (!isPlain(this) || !isIndex(i, this.rows)) return original.call(this, i);
      report?.count('ml-matrix getRow', 'loop');
      return loops.plainRow(this.data[i], this.columns);
    };
  });

  patch(prototype, 'getColumn', (original) => {
    return function (j) {
      if (!isPlain(this) || !isIndex(j, this.columns)) return original.call(this, j);
      report?.count('ml-matrix getColumn', 'loop');
      return loops.plainColumn(this.data, j, this.rows);
    };
  });

  // Most functions, and most packages, turn an array of rows into a matrix by this method.
  patch(AbstractMatrix, 'checkMatrix', (original) => {
    return function (given) {
      const suits = isTable(given) && !AbstractMatrix.isMatrix(given);
      return (suits && fromTable(given)) || original.call(this, given);
    };
  });

  function fromTable(table: List[]): Plain | undefined {
    const result = new Matrix(table.length, table[0].length) as Plain;
    const isCopied = table.every((row, i) => copyNumbers(row, row.length, result.data[i], 0));
    if (isCopied) report?.count('ml-matrix checkMatrix', 'loop');
    return isCopied ? result : undefined;
  }

  // `clone()` and `new Matrix(other)` both do their work in one method: the static `copy` from 6.11
  // on, and `clone` before. So the class stays the same object, and subclasses need no care.
  function copy(from: Plain, to: Plain): Plain {
    report?.count('ml-matrix clone or new Matrix', 'loop');
    loops.copyRows(from.data, to.data, from.rows, from.columns);
    return to;
  }

  if (Object.hasOwn(AbstractMatrix, 'copy')) {
    patch(AbstractMatrix, 'copy', (original) => {
      return function (from, to) {
        const suits = isPlain(from) && isPlain(to) && from.entries === entries;
        const fits = suits && from.rows === to.rows && from.columns === to.columns;
        return fits ? copy(from, to) : original.call(this, from, to);
      };
    });
  } else {
    patch(prototype, 'clone', (original) => {
      return function () {
        if (!isPlain(this)) return original.call(this);
        return copy(this, new Matrix(this.rows, this.columns) as Plain);
      };
    });
  }
}
