// Memory that V8 owns and no JavaScript can reach.
//
// V8 counts its own buffers when it decides to collect, and frees them with no finalizer, so dead
// handles do not pile up in a synchronous loop. But a buffer that JavaScript can reach can be
// detached under a running job. So a handle keeps its buffers in private fields, of a class whose
// only accessors are held here.
#pragma once

#include <napi.h>

#include "runtime/view.h"

namespace hh {

class HandleStore {
 public:
  explicit HandleStore(Napi::Env env);

  // A handle to bytes that may hold anything, with `method` as its one public field.
  Napi::Value create(Index bytes, int method) const;
  // A handle's bytes as a typed array, or undefined for anything that is not a handle.
  Napi::Value open(Napi::Value handle) const;

  // Moves an ArrayBuffer into the handle, which detaches it from its owner. Returns undefined, and
  // changes nothing, if the buffer cannot be moved.
  Napi::Value adopt(Napi::Value handle, Napi::Value buffer) const;
  Napi::Value adopted(Napi::Value handle) const;

  // A typed array, zeroed if `cleared`. Node-API's own allocation ends the process when it fails.
  Napi::TypedArray array(napi_typedarray_type type, Index length, bool cleared) const;

  // Handles up to this size share a buffer, since making one costs more than a tiny factorization.
  static constexpr Index kSharedBytes = 2048;

 private:
  Napi::FunctionReference create_, open_, adopt_, adopted_, array_;
};

}  // namespace hh
