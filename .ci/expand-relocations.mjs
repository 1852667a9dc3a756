// Rewrites the packed relocations (RELR) of x86-64 libraries as plain ones, in place. The musl Node
// comes with libraries that have them, and musl before 1.2.4 ignores them and crashes.
import { readFileSync, writeFileSync } from 'node:fs';

const [LOAD, DYNAMIC, STACK] = [1, 2, 0x6474e551];
const [RELA, RELA_SIZE, RELR_SIZE, RELR, RELATIVE] = [7, 8, 35, 36, 8n];
const wordsOf = (values) => Buffer.from(BigUint64Array.from(values, BigInt).buffer);
const toPage = (size) => Math.ceil(size / 4096) * 4096;

for (const path of process.argv.slice(2)) {
  const file = readFileSync(path);
  const word = (at) => Number(file.readBigUInt64LE(at));
  const headers = Array.from({ length: file.readUInt16LE(56) }, (_, i) => word(32) + 56 * i);
  const ofType = (type) => headers.filter((at) => file.readUInt32LE(at) === type);
  const inFile = (address) => {
    const segment = ofType(LOAD).findLast((at) => word(at + 16) <= address);
    return address - word(segment + 16) + word(segment + 8);
  };
  const tags = new Map();
  for (let at = word(ofType(DYNAMIC)[0] + 8); word(at) !== 0; at += 16) tags.set(word(at), at + 8);
  const valueOf = (tag) => word(tags.get(tag));
  if (!tags.has(RELR) || valueOf(RELR_SIZE) === 0) continue;

  // An even word is an address. An odd one has a bit for each of the next 63 words.
  const places = [];
  for (let at = 0, next = 0; at < valueOf(RELR_SIZE); at += 8) {
    const entry = file.readBigUInt64LE(inFile(valueOf(RELR)) + at);
    if (entry % 2n === 0n) next = places[places.push(Number(entry)) - 1] + 8;
    else for (let bit = 1n; bit < 64n; bit++, next += 8) if ((entry >> bit) & 1n) places.push(next);
  }
  const plain = file.subarray(inFile(valueOf(RELA)), inFile(valueOf(RELA)) + valueOf(RELA_SIZE));
  const added = places.flatMap((place) => [place, RELATIVE, file.readBigUInt64LE(inFile(place))]);
  const table = Buffer.concat([wordsOf(added), plain]);

  // The new table is a segment at the end, in the header that only says the stack is not code.
  const offset = toPage(file.length);
  const address = toPage(Math.max(...ofType(LOAD).map((at) => word(at + 16) + word(at + 40))));
  wordsOf([LOAD + 4 * 2 ** 32, offset, address, address, table.length, table.length, 4096]).copy(
    file,
    ofType(STACK)[0],
  );
  for (const [tag, value] of [
    [RELA, address],
    [RELA_SIZE, table.length],
    [RELR_SIZE, 0],
  ])
    file.writeBigUInt64LE(BigInt(value), tags.get(tag));
  writeFileSync(path, Buffer.concat([file, Buffer.alloc(offset - file.length), table]));
}
