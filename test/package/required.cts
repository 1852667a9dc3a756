// The same package through `require`, with its types.
import { strictEqual } from 'node:assert';
import { lstsq } from 'householder';

const x: Float64Array = lstsq([[2], [0]], [4, 0]).x;
strictEqual(x[0], 2);
