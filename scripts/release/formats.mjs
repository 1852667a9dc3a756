// Reads what a 64-bit ELF, Mach-O or PE library is for, needs and offers. Each reader returns
// { cpu, libraries, exports, imports: [{ name, from, weak }] }, where `from` is a version of glibc
// or a library, and is absent if the name may come from anywhere in the process.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';

function readerOf(file) {
  return {
    u16: (at) => file.readUInt16LE(at),
    u32: (at) => file.readUInt32LE(at),
    u64: (at) => Number(file.readBigUInt64LE(at)),
    text: (at) => file.toString('latin1', at, file.indexOf(0, at)),
  };
}

const offsets = (start, count, size) => Array.from({ length: count }, (_, i) => start + i * size);

export function readElf(file) {
  const { u16, u32, u64, text } = readerOf(file);
  assert(file.toString('latin1', 0, 5) === '\x7fELF\x02' && u16(16) === 3, 'not an ELF library');
  const sections = offsets(u64(40), u16(60), 64).map((at) => ({
    type: u32(at + 4),
    start: u64(at + 24),
    size: u64(at + 32),
    link: u32(at + 40),
    count: u32(at + 44),
  }));
  const [symbols, dynamic, versionOf, needs] = [11, 6, 0x6fffffff, 0x6ffffffe].map((type) =>
    sections.find((section) => section.type === type),
  );
  const nameAt = (at) => text(sections[symbols.link].start + u32(at));

  const versions = new Map();
  for (let i = 0, at = needs?.start; i < needs?.count; i++, at += u32(at + 12)) {
    for (let j = 0, entry = at + u32(at + 8); j < u16(at + 2); j++, entry += u32(entry + 12)) {
      versions.set(u16(entry + 6), nameAt(entry + 8));
    }
  }

  const all = offsets(symbols.start, symbols.size / 24, 24).map((at, i) => ({
    name: nameAt(at),
    from: versionOf && versions.get(u16(versionOf.start + 2 * i)),
    weak: file[at + 4] >> 4 === 2,
    defined: u16(at + 6) !== 0,
  }));
  return {
    cpu: { 62: 'x64', 183: 'arm64' }[u16(18)],
    libraries: offsets(dynamic.start, dynamic.size / 16, 16)
      .filter((at) => u64(at) === 1)
      .map((at) => nameAt(at + 8)),
    exports: all.filter(({ defined }) => defined).map(({ name }) => name),
    imports: all.filter(({ name, defined }) => name && !defined),
    versions: [...versions.values()],
  };
}

/** Whether a code signature covers the whole file before it, with the right hash for each page. */
function isSigned(file, start) {
  const word = (at) => file.readUInt32BE(at);
  if (word(start) !== 0xfade0cc0) return false;
  const directory = offsets(start + 12, word(start + 8), 8)
    .map((at) => start + word(at + 4))
    .find((at) => word(at) === 0xfade0c02);
  if (!directory) return false;
  const [hashes, pages, end] = [16, 28, 32].map((field) => word(directory + field));
  const page = 2 ** file[directory + 39];
  if (end !== start || pages !== Math.ceil(end / page)) return false;
  return offsets(directory + hashes, pages, 32).every((at, i) =>
    createHash('sha256')
      .update(file.subarray(i * page, Math.min((i + 1) * page, end)))
      .digest()
      .equals(file.subarray(at, at + 32)),
  );
}

export function readMachO(file) {
  const { u16, u32, text } = readerOf(file);
  assert(u32(0) === 0xfeedfacf && [6, 8].includes(u32(12)), 'not a Mach-O library');
  const commands = [];
  for (let at = 32; commands.length < u32(16); at += u32(at + 4)) commands.push(at);
  const ofType = (type) => commands.filter((at) => u32(at) === type);
  const [[table], [build], [signature]] = [0x02, 0x32, 0x1d].map(ofType);
  const libraries = ofType(0x0c).map((at) => text(at + u32(at + 8)));

  const external = offsets(u32(table + 8), u32(table + 12), 16)
    .filter((at) => (file[at + 4] & 0xf1) === 1)
    .map((at) => ({
      name: text(u32(table + 16) + u32(at)).replace(/^_/, ''),
      from: libraries[(u16(at + 6) >> 8) - 1],
      defined: (file[at + 4] & 0x0e) !== 0,
    }));
  return {
    cpu: { 0x01000007: 'x64', 0x0100000c: 'arm64' }[u32(4)],
    libraries,
    exports: external.filter(({ defined }) => defined).map(({ name }) => name),
    imports: external.filter(({ defined }) => !defined),
    oldestSystem: `${u16(build + 14)}.${file[build + 13]}`,
    signed: signature !== undefined && isSigned(file, u32(signature + 8)),
  };
}

export function readPe(file) {
  const { u16, u32, text } = readerOf(file);
  const header = u32(60);
  assert(u16(0) === 0x5a4d && u32(header) === 0x4550 && u16(header + 22) & 0x2000, 'not a DLL');
  const sections = offsets(header + 24 + u16(header + 20), u16(header + 6), 40);
  const inFile = (address) => {
    const section = sections.findLast((at) => u32(at + 12) <= address);
    return address - u32(section + 12) + u32(section + 20);
  };
  const pointer = (at) => inFile(u32(at));

  const imports = [];
  for (let at = pointer(header + 144); u32(at + 12) !== 0; at += 20) {
    const from = text(pointer(at + 12)).toLowerCase();
    for (let slot = pointer(at); u32(slot) !== 0; slot += 8) {
      imports.push({ name: text(pointer(slot) + 2), from });
    }
  }
  const table = pointer(header + 136);
  return {
    cpu: { 0x8664: 'x64', 0xaa64: 'arm64' }[u16(header + 4)],
    libraries: [...new Set(imports.map(({ from }) => from))],
    exports: offsets(pointer(table + 32), u32(table + 24), 4).map((at) => text(pointer(at))),
    imports,
  };
}
