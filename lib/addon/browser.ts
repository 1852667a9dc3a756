// What a bundler gets for each entry when it builds for a browser. No module has this name, so the
// build stops, and its error shows the name.
// eslint-disable-next-line @typescript-eslint/no-require-imports
require('householder is for Node.js and cannot run in a browser. Import it only from server code');
