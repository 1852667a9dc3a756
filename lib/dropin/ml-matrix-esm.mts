// The same objects for `import`, where the default export of a CommonJS file would be the module.
export * from './ml-matrix.js';
export { Matrix as default } from './ml-matrix.js';
