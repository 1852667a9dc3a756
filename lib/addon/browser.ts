// What a bundler gets when it builds for a browser, for each entry that needs the addon. No module
// has this name, so the build stops, and its error shows the name.
// eslint-disable-next-line @typescript-eslint/no-require-imports
require('householder is for Node.js and cannot run in a browser. Import it only from server code');
