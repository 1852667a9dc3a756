// Reads text as a file, in the same process. In the text, ⏎ is a line end and ⇥ a tab.
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { readMatrix, readTable } from 'householder/io';
import { scratchFolder } from './child.mjs';
import { readAllAsync } from './table.mjs';

export function textFiles() {
  const path = scratchFolder();
  function write(text, name = 't.csv') {
    const content = `${text.replaceAll('⏎', '\n').replaceAll('⇥', '\t')}\n`;
    writeFileSync(path(name), name.endsWith('.gz') ? gzipSync(content) : content);
    return path(name);
  }
  return {
    path,
    write,
    /** Its rows, and the notes as one text. */
    async matrix(text, options, name) {
      const notes = [];
      const note = (message) => notes.push(message);
      const a = await readMatrix(write(text, name), { ...options, note });
      return { rows: a.toArray(), notes: notes.join('\n') };
    },
    /** The columns that a fit of y would get, and the notes. */
    table(text, { y = 'y', x, factors, ...options } = {}, name = undefined) {
      return readAllAsync(readTable(write(text, name), options), { y, x, factors });
    },
  };
}
