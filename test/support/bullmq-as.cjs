// With --require, makes `bullmq` stand for the installed package that BULLMQ names.
const Module = require('node:module');

const resolve = Module._resolveFilename;
Module._resolveFilename = (name, ...rest) =>
  resolve(name === 'bullmq' ? process.env.BULLMQ : name, ...rest);
