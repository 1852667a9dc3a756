#include "binding/handle_store.h"

#include "binding/script.h"
#include "platform/pages.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// It takes the globals that it needs at once, so that replacing them later gains nothing.
constexpr const char* kScript = R"js((sharedBytes) => {
  'use strict';
  const { ArrayBuffer, Int32Array, Float32Array, Float64Array, structuredClone } = globalThis;
  const slabBytes = 16 * sharedBytes;
  let slab, used = slabBytes, open, adopt, adopted;

  class Handle {
    #bytes;
    #matrix;
    method;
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
        } catch {}
      };
    }
  }

  const create = (size, method, buffer) => {
    try {
      if (buffer) return new Handle(new Float64Array(buffer), method, open);
      if (size > sharedBytes) return new Handle(new Float64Array(size / 8), method, open);
      if (used + size > slabBytes) {
        slab = new ArrayBuffer(slabBytes);
        used = 0;
      }
      used += size;
      return new Handle(new Float64Array(slab, used - size, size / 8), method, open);
    } catch {}
  };
  const array = (bits, lengthOrBuffer) => {
    try {
      const Type = bits === 64 ? Float64Array : bits === 32 ? Float32Array : Int32Array;
      return new Type(lengthOrBuffer);
    } catch {}
  };
  return { create, open, adopt, adopted, array };
})js";

Napi::Value allocated(Napi::Value value, Index bytes) {
  if (!value.IsUndefined()) return value;
  throw Failure(kTooLarge, "Cannot allocate " + std::to_string(bytes) +
                               " bytes: that is past the limit of a typed array, or of memory");
}

// V8 fills a new buffer with zeros. Where malloc has used the memory before, that is a real pass
// over it on this thread, which can take a quarter as long as the factorization. A Buffer skips it.
// Returns undefined where that gains nothing: for a small size, and for one that gets fresh pages.
Napi::Value unclearedBuffer(Napi::Env env, Index bytes) {
  if (bytes < 32 << 10 || bytes > 32 << 20) return env.Undefined();
  // Node ends the process if a Buffer cannot be allocated.
  if (!canAllocate(bytes)) return env.Undefined();
  return Napi::Buffer<char>::New(env, bytes).ArrayBuffer();
}

Napi::Value call(const Napi::FunctionReference& function, std::initializer_list<napi_value> args) {
  return callScript(function.Value(), args);
}

}  // namespace

HandleStore::HandleStore(Napi::Env env) {
  const auto functions =
      callScript(evaluate(env, kScript), {Napi::Number::New(env, kSharedBytes)}).As<Napi::Object>();
  const auto keep = [&](const char* name) {
    return Napi::Persistent(functions.Get(name).As<Napi::Function>());
  };
  create_ = keep("create");
  open_ = keep("open");
  adopt_ = keep("adopt");
  adopted_ = keep("adopted");
  array_ = keep("array");
}

Napi::Value HandleStore::create(Index bytes, int method) const {
  const Napi::Env env = create_.Env();
  const Index size = roundUp(bytes, 8);
  const Napi::Value buffer = unclearedBuffer(env, size);
  return allocated(
      call(create_, {Napi::Number::New(env, double(size)), Napi::Number::New(env, method), buffer}),
      bytes);
}

Napi::Value HandleStore::open(Napi::Value handle) const { return call(open_, {handle}); }

Napi::Value HandleStore::adopt(Napi::Value handle, Napi::Value buffer) const {
  return call(adopt_, {handle, buffer});
}

Napi::Value HandleStore::adopted(Napi::Value handle) const { return call(adopted_, {handle}); }

Napi::TypedArray HandleStore::array(napi_typedarray_type type, Index length, bool cleared) const {
  const Napi::Env env = array_.Env();
  const int bits = type == napi_float64_array ? 64 : type == napi_float32_array ? 32 : 0;
  const Index bytes = length * (bits == 64 ? 8 : 4);
  Napi::Value from = cleared ? env.Undefined() : unclearedBuffer(env, bytes);
  if (from.IsUndefined()) from = Napi::Number::New(env, double(length));
  return allocated(call(array_, {Napi::Number::New(env, bits), from}), bytes)
      .As<Napi::TypedArray>();
}

}  // namespace hh
