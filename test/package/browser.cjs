// The same as browser.mjs, through `require`.
const shared = require('householder/ml-matrix');
const { inverse, Matrix, SVD } = require('ml-matrix');

const isPlain = shared.default === Matrix && shared.SVD === SVD && shared.inverse === inverse;
console.log(isPlain ? 'plain ml-matrix' : 'something else');
