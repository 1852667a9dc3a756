// The entries that need a peer dependency, with their types.
import { strictEqual } from 'node:assert';
import { accelerate } from 'householder/mathjs';
import DefaultMatrix, { inverse, Matrix, QR, type QrDecomposition } from 'householder/ml-matrix';
import { all, create } from 'mathjs';

const decomposition: QrDecomposition = new QR(Matrix.eye(40));
strictEqual(decomposition.upperTriangularMatrix.get(0, 0), -1);
strictEqual(inverse(DefaultMatrix.eye(40)).trace(), 40);
strictEqual(accelerate(create(all)).det([[2]]), 2);
