import fc from 'fast-check';

const meaningful = fc
  .constantFrom(...'09-.e,;"\n\r%() i', '', '999')
  .map((text) => Buffer.from(text));
const pieces = fc.oneof(fc.uint8Array({ maxLength: 2 }), meaningful);
const edit = fc.tuple(fc.nat(999), fc.constantFrom(0, 1, 1, 2, 999), pieces);

/** Functions that insert, replace or cut off bytes in a few places of a small file. */
export const damage = fc.array(edit, { minLength: 1, maxLength: 3 }).map(
  (edits) => (original) =>
    edits.reduce((bytes, [position, removed, added]) => {
      const at = position % (bytes.length + 1);
      return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
    }, original),
);
