// The same as ml-matrix-browser.ts, for `import`.
export * from 'ml-matrix';
export { Matrix as default } from 'ml-matrix';
