#include "binding/handle.h"

#include <cstdint>
#include <new>

#include "runtime/failure.h"

namespace hh {
namespace {

struct Bytes {
  char* data;
  Index size;
};

Failure disposed() { return Failure(kDisposed, "This factorization has been disposed"); }

Bytes bytesOf(Napi::Value array) {
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(array.Env(), array, nullptr, &length, &data, nullptr, nullptr) !=
      napi_ok) {
    throw Failure(kInvalidInput, "Expected a factorization handle");
  }
  if (length == 0) throw disposed();
  return {static_cast<char*>(data), Index(length) * 8};
}

// The bytes hold the handle and room to align it, so their size calls for the same alignment.
char* aligned(Bytes bytes) {
  return bytes.data +
         -reinterpret_cast<std::uintptr_t>(bytes.data) % alignmentFor(bytes.size - kCacheLine);
}

}  // namespace

// From the header, which starts at the first aligned address in the bytes.
struct Handle::Offsets {
  explicit Offsets(const Record& r)
      : extra(roundUp(pivot + r.pivots() * sizeof(int), kCacheLine)),
        matrix(roundUp(extra + r.extraScalars() * sizeOf(r.dtype), kCacheLine)),
        end(matrix + (r.request.inPlace ? 0 : r.matrixScalars() * sizeOf(r.dtype))) {}

  static constexpr Index pivot = sizeof(Header);
  Index extra, matrix, end;
};

std::optional<std::pair<Napi::Value, Handle>> Handle::create(const HandleStore& store,
                                                             const Record& record,
                                                             Napi::Value buffer) {
  const Index size = sizeFor(roundUp(Offsets(record).end, 8));
  const int method = int(record.plan.method) | (record.ranOnLapack() ? kOnLapack : 0);
  const Napi::Value object = store.create(size + alignmentFor(size), method);
  const Bytes bytes = bytesOf(store.open(object));
  adviseLarge(aligned(bytes), size);
  new (aligned(bytes)) Header{record};
  if (record.request.inPlace && !store.adopt(object, buffer).IsArrayBuffer()) return {};
  return std::pair(object, Handle(store, object, aligned(bytes)));
}

Handle::Handle(const HandleStore& store, Napi::Value object)
    : Handle(store, object, aligned(bytesOf(store.open(object)))) {}

Handle::Handle(const HandleStore& store, Napi::Value object, char* base)
    : header_(reinterpret_cast<Header*>(base)) {
  if (header_->disposed) throw disposed();
  const Offsets offsets(record());
  pivot_ = reinterpret_cast<int*>(base + offsets.pivot);
  extra_ = base + offsets.extra;
  matrix_ = base + offsets.matrix;
  if (record().request.inPlace) {
    auto buffer = store.adopted(object).As<Napi::ArrayBuffer>();
    if (Index(buffer.ByteLength()) < record().matrixScalars() * sizeOf(record().dtype))
      throw disposed();
    matrix_ = static_cast<char*>(buffer.Data());
  }
}

void Handle::dispose(const HandleStore& store, Napi::Value object) {
  const Handle handle(store, object);
  handle.header_->disposed = true;
  if (handle.users() > 0) return;
  if (handle.record().request.inPlace) store.adopted(object).As<Napi::ArrayBuffer>().Detach();
  auto own = store.open(object).As<Napi::TypedArray>();
  if (Index(own.ByteLength()) > HandleStore::kSharedBytes) own.ArrayBuffer().Detach();
}

Source Handle::factor() const {
  return withScalar(record().dtype,
                    [&](auto zero) { return Source::of(as<decltype(zero)>().factor()); });
}

}  // namespace hh
