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

Bytes bytesOf(Napi::Value array) {
  size_t length = 0;
  void* data = nullptr;
  if (napi_get_typedarray_info(array.Env(), array, nullptr, &length, &data, nullptr, nullptr) !=
      napi_ok) {
    throw Failure(kInvalidInput, "Expected a factorization handle");
  }
  return {static_cast<char*>(data), Index(length) * 8};
}

char* aligned(char* data) { return data + -reinterpret_cast<std::uintptr_t>(data) % kCacheLine; }

Failure disposed() { return Failure(kDisposed, "This factorization has been disposed"); }

}  // namespace

// From the header, which starts at the first cache line of the bytes.
struct Handle::Offsets {
  explicit Offsets(const Record& r)
      : extra(roundUp(pivot + r.pivots() * sizeof(int), kCacheLine)),
        matrix(roundUp(extra + r.extraScalars() * sizeOf(r.dtype), kCacheLine)),
        end(matrix + (r.request.inPlace ? 0 : r.matrixScalars() * sizeOf(r.dtype))) {}

  static constexpr Index pivot = sizeof(Header);
  Index extra, matrix, end;
};

Napi::Value Handle::create(const Vault& vault, const Record& record, Napi::Value buffer) {
  const Napi::Value object =
      vault.create(Offsets(record).end + kCacheLine, int(record.plan.method));
  const Bytes bytes = bytesOf(vault.open(object));
  adviseLarge(bytes.data, bytes.size);
  new (aligned(bytes.data)) Header{record};
  if (record.request.inPlace && !vault.adopt(object, buffer).IsArrayBuffer()) return {};
  return object;
}

Handle::Handle(const Vault& vault, Napi::Value object) {
  const Bytes bytes = bytesOf(vault.open(object));
  if (bytes.size == 0) throw disposed();
  char* const base = aligned(bytes.data);
  header_ = reinterpret_cast<Header*>(base);
  if (header_->disposed) throw disposed();
  const Offsets offsets(record());
  pivot_ = reinterpret_cast<int*>(base + offsets.pivot);
  extra_ = base + offsets.extra;
  matrix_ = base + offsets.matrix;
  if (record().request.inPlace) {
    auto buffer = vault.adopted(object).As<Napi::ArrayBuffer>();
    if (Index(buffer.ByteLength()) < record().matrixScalars() * sizeOf(record().dtype))
      throw disposed();
    matrix_ = static_cast<char*>(buffer.Data());
  }
}

void Handle::dispose(const Vault& vault, Napi::Value object) {
  const Handle handle(vault, object);
  handle.header_->disposed = true;
  if (handle.users() > 0) return;
  if (handle.record().request.inPlace) vault.adopted(object).As<Napi::ArrayBuffer>().Detach();
  auto own = vault.open(object).As<Napi::TypedArray>();
  if (Index(own.ByteLength()) > Vault::kSharedBytes) own.ArrayBuffer().Detach();
}

Source Handle::factor() const {
  return withScalar(record().dtype,
                    [&](auto zero) { return Source::of(as<decltype(zero)>().factor()); });
}

}  // namespace hh
