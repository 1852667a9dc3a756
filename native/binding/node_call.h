// A Call whose arguments and results are JavaScript values.
#pragma once

#include "binding/handle_store.h"
#include "operations/call.h"

namespace hh {

// The JavaScript objects that a call's work points into.
struct Objects {
  std::vector<Napi::Value> results;
  std::vector<std::pair<Napi::Value, Handle>> handles;
};

class NodeCall final : public Call {
 public:
  NodeCall(const Napi::CallbackInfo& info, const HandleStore& store, bool queued,
           size_t firstArgument)
      : Call(queued, firstArgument), info_(info), store_(store) {}

  const Objects& objects() const { return objects_; }

 private:
  double numberAt(size_t position) const override;
  Array arrayAt(size_t position) const override;
  Handle handleAt(size_t position) override;
  bool fillsItsBuffer(size_t position, const void* data, double bytes) const override;
  void* newArray(Element element, Index length, bool cleared) override;
  std::optional<Handle> newHandle(const Record& record, size_t matrixPosition) override;

  Napi::ArrayBuffer bufferAt(size_t position) const;

  const Napi::CallbackInfo& info_;
  const HandleStore& store_;
  Objects objects_;
};

// One result as it is, and any other number of them as an array.
Napi::Value packResults(Napi::Env env, const std::vector<Napi::Value>& results);

// The JavaScript error for what an operation threw.
Napi::Error toError(Napi::Env env, const std::exception_ptr& thrown);

}  // namespace hh
