#include "binding/recycler.h"

#include "binding/script.h"
#include "platform/machine.h"
#include "platform/pages.h"
#include "runtime/scratch.h"

namespace hh {
namespace {

// `dead` has a bit for each slot. Where `take` finds no buffer, it returns whether one that is in
// use would fit. `hold` returns the slot that it used.
constexpr const char* kScript = R"js((slots, open) => {
  'use strict';
  const { setTimeout, clearTimeout } = globalThis;
  const held = { __proto__: null };
  let timer, turn = 0;
  const getter = (object, name) =>
    Function.prototype.call.bind(Object.getOwnPropertyDescriptor(object, name).get);
  const sizeOf = getter(ArrayBuffer.prototype, 'byteLength');
  const bufferOf = getter(Object.getPrototypeOf(Float64Array.prototype), 'buffer');
  const sizeAt = (slot) => (held[slot] ? sizeOf(held[slot]) : 0);
  const release = () => {
    for (let slot = 0; slot < slots; slot++) held[slot] = undefined;
  };
  const setTimer = () => {
    clearTimeout(timer);
    timer = setTimeout(release, 1000);
    timer?.unref?.();
  };
  const take = (size, dead) => {
    let wouldFit = false;
    for (let slot = 0; slot < slots; slot++) {
      if (sizeAt(slot) < size || sizeAt(slot) > 1.25 * size) continue;
      if (dead & (1 << slot)) return held[slot];
      wouldFit = true;
    }
    return wouldFit;
  };
  const hold = (handle, budget) => {
    const buffer = bufferOf(open(handle));
    let total = sizeOf(buffer);
    for (let slot = 0; slot < slots; slot++) {
      if (held[slot] === buffer) return slot;
      total += sizeAt(slot);
    }
    for (let age = 0; age === 0 || (age < slots && total > budget); age++) {
      total -= sizeAt((turn + age) % slots);
      held[(turn + age) % slots] = undefined;
    }
    const slot = turn;
    turn = (turn + 1) % slots;
    held[slot] = buffer;
    return slot;
  };
  return { take, hold, setTimer };
})js";

// Buffers from this size up are all aligned alike, so a larger one can stand in for a smaller.
constexpr Index kLeastBytes = 4 * kHugePage;

double budget() {
  static const double bytes = std::min(400e6, availableMemory() / 8);
  return bytes;
}

// Up to Node 22, V8 collects its young objects when a buffer is made and the young ones already
// have this much. At twice as much it starts on the whole heap, which takes far longer.
constexpr Index kYoungBytes = 32 << 20;

bool isDead(const Napi::ObjectReference& weak) {
  if (weak.IsEmpty()) return true;
  const Napi::HandleScope scope(weak.Env());  // Or looking at the object would keep it alive.
  return weak.Value().IsEmpty();
}

// Its pages are never touched.
void discardBuffer(Napi::Env env, Index bytes) {
  const Napi::HandleScope scope(env);
  if (trialAllocation(bytes)) Napi::Buffer<char>::New(env, bytes);
}

// Prompts one young collection, and returns whether it came. A second would move the handles that
// are in use among the old objects, whose death only a whole collection finds.
bool collectYoung(Napi::Env env) {
  Napi::ObjectReference canary;
  {
    const Napi::HandleScope scope(env);
    canary = Napi::Weak(Napi::Object::New(env));
  }
  discardBuffer(env, 1024);
  if (isDead(canary)) return true;
  discardBuffer(env, kYoungBytes);
  discardBuffer(env, 1024);
  return isDead(canary);
}

}  // namespace

Recycler::Recycler(Napi::Value open) {
  const Napi::Env env = open.Env();
  const auto functions =
      callScript(evaluate(env, kScript), {Napi::Number::New(env, kSlots), open}).As<Napi::Object>();
  take_ = Napi::Persistent(functions.Get("take").As<Napi::Function>());
  hold_ = Napi::Persistent(functions.Get("hold").As<Napi::Function>());
  setTimer_ = Napi::Persistent(functions.Get("setTimer").As<Napi::Function>());
}

// A loop has two alive at once.
bool Recycler::wants(Index bytes) { return bytes >= kLeastBytes && 2.0 * bytes <= budget(); }

// A buffer that is used again gives V8 no reason to collect. So it is prompted to, where fresh
// buffers would have done that by now. If it does not heed that, it is shown each fresh buffer too,
// and its whole collections keep pace with the calls.
Napi::Value Recycler::take(Index bytes) {
  const Napi::Env env = take_.Env();
  const auto look = [&] {
    int dead = 0;
    for (int slot = 0; slot < kSlots; slot++) dead |= isDead(owners_[slot]) << slot;
    return callScript(take_.Value(),
                      {Napi::Number::New(env, double(bytes)), Napi::Number::New(env, dead)});
  };
  Napi::Value found = look();
  if (found.IsBoolean() && found.As<Napi::Boolean>() && handedOut_ >= kYoungBytes) {
    isHeeded_ = collectYoung(env);
    handedOut_ = 0;
    found = look();
  }
  handedOut_ += bytes;
  if (found.IsBoolean()) return env.Undefined();
  if (!isHeeded_) discardBuffer(env, bytes);
  return found;
}

void Recycler::hold(Napi::Value handle) {
  needsTimer_ = true;
  const Napi::Value slot =
      callScript(hold_.Value(), {handle, Napi::Number::New(handle.Env(), budget())});
  owners_[slot.As<Napi::Number>().Uint32Value() % kSlots] = Napi::Weak(handle.As<Napi::Object>());
}

void Recycler::setTimer() {
  if (!needsTimer_) return;
  callScript(setTimer_.Value(), {});
  needsTimer_ = false;
}

}  // namespace hh
