// A custom Q: a product of Givens rotations. One method gives it the whole of AbstractQ.
import { AbstractQ, type Matrix } from 'householder';

/** Turns the plane of axes i and j by `angle` radians. */
export interface Rotation {
  i: number;
  j: number;
  angle: number;
}

/** Q = G₀ · G₁ · … */
export class GivensQ extends AbstractQ {
  readonly #rotations: readonly Rotation[];

  constructor(order: number, rotations: readonly Rotation[]) {
    super(order, 'float64');
    this.#rotations = rotations;
  }

  applyLeft(B: Matrix, adjoint: boolean): void {
    for (const { i, j, angle } of adjoint ? this.#rotations : this.#rotations.toReversed()) {
      const cos = Math.cos(angle);
      const sin = Math.sin(adjoint ? -angle : angle);
      for (let column = 0; column < B.cols; column++) {
        const [x, y] = [B.get(i, column), B.get(j, column)];
        B.set(i, column, cos * x - sin * y);
        B.set(j, column, sin * x + cos * y);
      }
    }
  }

  // Optional. The inherited one would factor the whole matrix to find this out.
  override det(): number {
    return 1;
  }
}

if (require.main === module) {
  const Q = new GivensQ(3, [
    { i: 0, j: 1, angle: Math.PI / 2 },
    { i: 1, j: 2, angle: Math.PI / 6 },
  ]);
  console.log(Q);
  console.log(Q.toMatrix());
  console.log(Q.pow(2).solve([1, 2, 3]));
}
