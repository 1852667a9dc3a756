#include "binding/handle_store.h"

#include "binding/script.h"
#include "platform/pages.h"
#include "runtime/failure.h"

namespace hh {
namespace {

#define EMBED(...) #__VA_ARGS__

const char* script() {
  return
#include "binding/handle_store.js"
}

// Handles up to this size share a buffer, since making one costs more than a tiny factorization.
constexpr Index kSharedBytes = 2048;

// The bit of a handle's `method` that says that LAPACK did the arithmetic.
constexpr int kOnLapack = 256;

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

Handle::Memory memoryOf(Napi::Value array) {
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(array.Env(), array, nullptr, &length, &data, nullptr, nullptr) !=
      napi_ok) {
    throw Failure(kInvalidInput, "Expected a factorization handle");
  }
  return {static_cast<char*>(data), Index(length) * 8};
}

Handle::Memory memoryOf(Napi::ArrayBuffer buffer) {
  return {static_cast<char*>(buffer.Data()), Index(buffer.ByteLength())};
}

}  // namespace

HandleStore::HandleStore(Napi::Env env) {
  const auto functions = callScript(evaluate(env, script()), {Napi::Number::New(env, kSharedBytes)})
                             .As<Napi::Object>();
  const auto keep = [&](const char* name) {
    return Napi::Persistent(functions.Get(name).As<Napi::Function>());
  };
  create_ = keep("create");
  open_ = keep("open");
  adopt_ = keep("adopt");
  adopted_ = keep("adopted");
  array_ = keep("array");
}

std::optional<std::pair<Napi::Value, Handle>> HandleStore::create(const Record& record,
                                                                  Napi::Value matrix) const {
  const Napi::Env env = create_.Env();
  const Index bytes = Handle::bytesFor(record);
  const int method = int(record.plan.method) | (record.ranOnLapack() ? kOnLapack : 0);
  const Napi::Value object =
      allocated(call(create_, {Napi::Number::New(env, double(bytes)),
                               Napi::Number::New(env, method), unclearedBuffer(env, bytes)}),
                bytes);
  Handle handle = Handle::create(memoryOf(call(open_, {object})), record);
  if (record.request.inPlace) {
    const Napi::Value moved = call(adopt_, {object, matrix});
    if (!moved.IsArrayBuffer()) return {};
    handle.useMatrix(memoryOf(moved.As<Napi::ArrayBuffer>()));
  }
  return std::pair(object, handle);
}

Handle HandleStore::open(Napi::Value object) const {
  Handle handle(memoryOf(call(open_, {object})));
  if (handle.record().request.inPlace)
    handle.useMatrix(memoryOf(call(adopted_, {object}).As<Napi::ArrayBuffer>()));
  return handle;
}

void HandleStore::dispose(Napi::Value object) const {
  const Handle handle = open(object);
  handle.markDisposed();
  if (handle.users() > 0) return;
  if (handle.record().request.inPlace) call(adopted_, {object}).As<Napi::ArrayBuffer>().Detach();
  auto own = call(open_, {object}).As<Napi::TypedArray>();
  if (Index(own.ByteLength()) > kSharedBytes) own.ArrayBuffer().Detach();
}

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
