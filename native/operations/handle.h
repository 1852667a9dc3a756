// A factorization that JavaScript holds. Its sizes are stored beside its entries, in memory that
// JavaScript cannot reach, so no argument can contradict them.
#pragma once

#include <atomic>
#include <tuple>

#include "qr/factorization.h"

namespace hh {

// Plain pointers, which stay valid on any thread while the JavaScript object is alive.
class Handle {
 public:
  // Memory for a handle, aligned to 8 bytes or more.
  struct Memory {
    char* data;
    Index bytes;
  };

  // The size of the Memory that `create` needs.
  static Index bytesFor(const Record& record);
  static Handle create(Memory memory, const Record& record);

  // Opens what `create` wrote. ERR_DISPOSED if it has been disposed.
  explicit Handle(Memory memory);

  // An in-place record's matrix lies outside the handle, and must be given before any use.
  void useMatrix(Memory matrix);

  // Without an in-place matrix, and without the padding that aligns the rest.
  Memory ownMemory() const;

  void markDisposed() const { header_->disposed = true; }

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
    // An updated QR ends with Q's completion, which another job may be writing at this moment. It
    // is not read, and the copy computes its own.
    const Index unread = wider.isUpdated() ? ExplicitQ<T>::completionScalars(wider.k()) : 0;
    for (const auto& [from, to, count] :
         {std::tuple(matrix_, copy.matrix(), wider.matrixScalars()),
          std::tuple(extra_, copy.extra(), wider.extraScalars() - unread)}) {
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

  Header* header_;
  char *matrix_, *extra_;
  int* pivot_;
};

}  // namespace hh
