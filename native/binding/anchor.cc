#include "binding/anchor.h"

#include <cstdlib>

#include "binding/script.h"
#include "platform/pages.h"

namespace hh {
namespace {

constexpr const char* kScript = R"js((age) => {
  'use strict';
  const { setTimeout } = globalThis;
  const start = () => void setTimeout(() => age() && start(), 1000)?.unref?.();
  return start;
})js";

constexpr Index kLeastBytes = 256 << 10;

struct Free {
  void operator()(void* block) const { std::free(block); }
};
using Block = std::unique_ptr<void, Free>;

}  // namespace

struct Anchor::Blocks {
  Block thisSecond, lastSecond;
  bool isTimed = false;
};

Anchor::Anchor(Napi::Env env) : blocks_(std::make_shared<Blocks>()) {
  const auto age = [blocks = blocks_](const Napi::CallbackInfo& info) {
    blocks->lastSecond = std::move(blocks->thisSecond);
    blocks->isTimed = bool(blocks->lastSecond);
    return Napi::Boolean::New(info.Env(), blocks->isTimed);
  };
  startTimer_ = Napi::Persistent(
      callScript(evaluate(env, kScript), {Napi::Function::New(env, age)}).As<Napi::Function>());
}

// The old block goes first. Left behind, it would become a gap that small allocations fill, and
// they would hold the heap for good.
void Anchor::makeWay(std::uintptr_t place, Index bytes) {
  if (bytes >= kLeastBytes && place > reinterpret_cast<std::uintptr_t>(blocks_->thisSecond.get()))
    blocks_->thisSecond.reset();
}

void Anchor::follow(Index bytes) {
  if (bytes >= kLeastBytes && !blocks_->thisSecond)
    blocks_->thisSecond.reset(allocateInPlaceOf(bytes));
}

void Anchor::setTimer() {
  if (!blocks_->thisSecond || blocks_->isTimed) return;
  callScript(startTimer_.Value(), {});
  blocks_->isTimed = true;
}

}  // namespace hh
