// `householder/ml-matrix` in a browser bundle. The addon cannot run there, so it is plain ml-matrix,
// and code that a server shares with a browser needs no second import.
export * from 'ml-matrix';
export { Matrix as default } from 'ml-matrix';
