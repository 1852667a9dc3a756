// Memory that V8 owns and no JavaScript can reach.
//
// V8 counts its own buffers when it decides to collect, and frees them with no finalizer, so dead
// handles do not pile up in a synchronous loop. But a buffer that JavaScript can reach can be
// detached under a running job. So a handle keeps its buffers in private fields, of a class whose
// only accessors are held here. That class is in handle_store.js.
#pragma once

#include <napi.h>

#include <optional>

#include "operations/handle.h"

namespace hh {

class HandleStore {
 public:
  explicit HandleStore(Napi::Env env);

  // A new handle, and its JavaScript object, whose one public field is `method`. An in-place record
  // takes the ArrayBuffer `matrix` from its owner. If that cannot be moved, there is no result.
  std::optional<std::pair<Napi::Value, Handle>> create(const Record& record,
                                                       Napi::Value matrix) const;

  // ERR_INVALID_INPUT for anything but a handle, and ERR_DISPOSED for a disposed one.
  Handle open(Napi::Value object) const;

  // Frees the memory at once. If jobs are using it, it is left to the garbage collector.
  void dispose(Napi::Value object) const;

  // A typed array, zeroed if `cleared`. Node-API's own allocation ends the process when it fails.
  Napi::TypedArray array(napi_typedarray_type type, Index length, bool cleared) const;

 private:
  Napi::FunctionReference create_, open_, adopt_, adopted_, array_;
};

}  // namespace hh
