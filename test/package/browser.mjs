// Code that a server shares with a browser. In a browser bundle, it must get ml-matrix's own objects.
import DefaultMatrix, * as shared from 'householder/ml-matrix';
import { inverse, Matrix, SVD } from 'ml-matrix';

const isPlain = DefaultMatrix === Matrix && shared.SVD === SVD && shared.inverse === inverse;
console.log(isPlain ? 'plain ml-matrix' : 'something else');
