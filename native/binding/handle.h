// A factorization as JavaScript holds it. Its sizes live beside its entries, in the store, so
// nothing that JavaScript passes can contradict them.
#pragma once

#include <atomic>
#include <optional>

#include "binding/handle_store.h"
#include "qr/factorization.h"

namespace hh {

// The bit of a handle's `method` that says who did the arithmetic.
constexpr int kOnLapack = 256;

// Plain pointers, which stay valid on any thread while the JavaScript object is alive.
class Handle {
 public:
  // Takes `buffer` for the matrix if the record is in place. Returns nothing if it cannot.
  static std::optional<std::pair<Napi::Value, Handle>> create(const HandleStore& store,
                                                              const Record& record,
                                                              Napi::Value buffer);

  // ERR_INVALID_INPUT for anything but a handle, and ERR_DISPOSED for a disposed one.
  Handle(const HandleStore& store, Napi::Value object);

  // Frees the memory at once. If jobs are using it, it is left to the garbage collector.
  static void dispose(const HandleStore& store, Napi::Value object);

  const Record& record() const { return header_->record; }
  // Queued or running jobs. Only the JavaScript thread touches it.
  int& users() const { return header_->users; }
  // Whether a solve has already found the rank to be full.
  std::atomic<bool>& rankChecked() const { return header_->rankChecked; }

  // T must be the record's own type.
  template <class T>
  Factorization<T> as() const {
    return {&header_->record, reinterpret_cast<T*>(matrix_), reinterpret_cast<T*>(extra_), pivot_};
  }

  // Calls body(factorization) in a type at least as wide, on a converted copy if it is wider.
  template <class T, class F>
  void in(const F& body) const {
    if (record().dtype == dtypeOf<T>) return body(as<T>());
    Record wider = record();
    wider.dtype = dtypeOf<T>;
    const Temporary<T> copy(wider);
    for (const auto& [from, to, count] : {std::tuple(matrix_, copy.matrix(), wider.matrixScalars()),
                                          std::tuple(extra_, copy.extra(), wider.extraScalars())}) {
      readAll(Source{from, record().dtype, count, 1}, packedView(to, count, 1));
    }
    std::copy_n(pivot_, wider.pivots(), copy.pivot());
    if (wider.isUpdated()) copy->explicitQ().forgetCompletion();
    body(*copy);
  }

  // R or H, with whatever lies below it.
  Source factor() const;

 private:
  struct Header {
    Record record;
    int users = 0;
    bool disposed = false;
    std::atomic<bool> rankChecked{false};
  };
  struct Offsets;

  Handle(const HandleStore& store, Napi::Value object, char* base);

  Header* header_;
  char *matrix_, *extra_;
  int* pivot_;
};

}  // namespace hh
