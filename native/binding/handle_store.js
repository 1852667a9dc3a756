// The JavaScript half of HandleStore. It is compiled into the addon, and not loaded from lib/, so
// that no program can give the addon a store of its own, with handles that it can open.
//
// handle_store.cc includes this file, and its macro EMBED turns the function into a string. So no
// line may start with #, and every statement needs its semicolon.

/* global EMBED */
EMBED((sharedBytes) => {
  'use strict';
  // Taken now, so that a program which replaces these globals later never sees a handle's memory.
  const { ArrayBuffer, Int32Array, Float32Array, Float64Array, structuredClone } = globalThis;
  const sharedBufferBytes = 16 * sharedBytes;
  let sharedBuffer;
  let used = sharedBufferBytes;
  let open, adopt, adopted;

  // prettier-ignore
  class Handle { #bytes; #matrix;
    method;
    // Any program can reach this constructor from a handle. Without the key it gets an empty one.
    constructor(bytes, method, key) {
      this.#bytes = key === open ? bytes : undefined;
      this.method = method;
    }
    static {
      open = (x) => (typeof x === 'object' && x !== null && #bytes in x ? x.#bytes : undefined);
      adopted = (x) => x.#matrix;
      adopt = (x, buffer) => {
        try {
          return (x.#matrix = structuredClone(buffer, { transfer: [buffer] }));
        } catch {
          return undefined;
        }
      };
    }
  }

  const sharedBytesOf = (size) => {
    if (used + size > sharedBufferBytes) {
      sharedBuffer = new ArrayBuffer(sharedBufferBytes);
      used = 0;
    }
    used += size;
    return new Float64Array(sharedBuffer, used - size, size / 8);
  };

  // These two return undefined if the memory is refused.
  const create = (size, method, buffer) => {
    try {
      const bytes = size > sharedBytes ? new Float64Array(buffer ?? size / 8) : sharedBytesOf(size);
      return new Handle(bytes, method, open);
    } catch {
      return undefined;
    }
  };
  const array = (bits, lengthOrBuffer) => {
    try {
      const Type = bits === 64 ? Float64Array : bits === 32 ? Float32Array : Int32Array;
      return new Type(lengthOrBuffer);
    } catch {
      return undefined;
    }
  };

  return { create, open, adopt, adopted, array };
});
