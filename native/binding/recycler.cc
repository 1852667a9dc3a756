#include "binding/recycler.h"

#include "binding/script.h"
#include "platform/machine.h"
#include "runtime/scratch.h"

namespace hh {
namespace {

// `offer` returns the slot that now holds the handle's bytes. `dead` has a bit for each slot.
constexpr const char* kScript = R"js((slots, open, replace) => {
  'use strict';
  const { setTimeout, clearTimeout } = globalThis;
  const held = { __proto__: null };
  let timer, turn = 0;
  const typed = Object.getPrototypeOf(Float64Array.prototype);
  const { get } = Object.getOwnPropertyDescriptor(typed, 'byteLength');
  const sizeOf = Function.prototype.call.bind(get);
  const sizeAt = (slot) => (held[slot] ? sizeOf(held[slot]) : 0);
  const release = () => {
    for (let slot = 0; slot < slots; slot++) held[slot] = undefined;
  };
  const setTimer = () => {
    clearTimeout(timer);
    timer = setTimeout(release, 1000);
    timer?.unref?.();
  };
  const offer = (handle, size, dead, budget) => {
    let total = size;
    for (let slot = 0; slot < slots; slot++) {
      if (dead & (1 << slot) && sizeAt(slot) >= size && sizeAt(slot) <= 1.25 * size) {
        replace(handle, held[slot]);
        return slot;
      }
      total += sizeAt(slot);
    }
    for (let age = 0; age === 0 || (age < slots && total > budget); age++) {
      total -= sizeAt((turn + age) % slots);
      held[(turn + age) % slots] = undefined;
    }
    const slot = turn;
    turn = (turn + 1) % slots;
    held[slot] = open(handle);
    return slot;
  };
  return { offer, setTimer };
})js";

// Buffers from this size up are all aligned alike, so a larger one can stand in for a smaller.
constexpr Index kLeastBytes = 4 * kHugePage;
constexpr double kMostHeld = 400e6;

}  // namespace

Recycler::Recycler(Napi::Value open, Napi::Value replace) {
  const Napi::Env env = open.Env();
  const auto functions =
      callScript(evaluate(env, kScript), {Napi::Number::New(env, kSlots), open, replace})
          .As<Napi::Object>();
  offer_ = Napi::Persistent(functions.Get("offer").As<Napi::Function>());
  setTimer_ = Napi::Persistent(functions.Get("setTimer").As<Napi::Function>());
}

void Recycler::offer(Napi::Value handle, Index bytes) {
  if (bytes < kLeastBytes) return;
  // A loop has three alive at once, as far as the collector knows.
  static const double budget = std::min(kMostHeld, availableMemory() / 8);
  if (3.0 * bytes > budget) return;
  needsTimer_ = true;
  int dead = 0;
  for (int slot = 0; slot < kSlots; slot++) dead |= owners_[slot].Value().IsEmpty() << slot;
  const auto number = [&](double x) { return Napi::Number::New(handle.Env(), x); };
  const Napi::Value slot =
      callScript(offer_.Value(), {handle, number(double(bytes)), number(dead), number(budget)});
  owners_[slot.As<Napi::Number>().Uint32Value() % kSlots] = Napi::Weak(handle.As<Napi::Object>());
}

void Recycler::setTimer() {
  if (!needsTimer_) return;
  callScript(setTimer_.Value(), {});
  needsTimer_ = false;
}

}  // namespace hh
