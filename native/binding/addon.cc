// The addon's exports.
#include "binding/queue.h"
#include "binding/script.h"
#include "lapack/library.h"
#include "operations/registry.h"
#include "platform/library.h"
#include "runtime/budget.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// One for each JavaScript thread that loads the addon.
struct Instance {
  explicit Instance(Napi::Env env) : store(env), queue(env) {}
  HandleStore store;
  Queue queue;
  bool started = false;
};

// Made at the first call, since that runs a script. If a timeout stopped it while the addon loads,
// `require` would keep the half-made exports.
Instance& instanceOf(Napi::Env env) {
  if (Instance* const known = env.GetInstanceData<Instance>()) return *known;
  Instance* const made = new Instance(env);
  env.SetInstanceData(made);
  return *made;
}

using Entry = Napi::Value (*)(const Napi::CallbackInfo&, Instance&);

template <Entry body, bool needsStart = true>
Napi::Value guarded(const Napi::CallbackInfo& info) {
  try {
    Instance& instance = instanceOf(info.Env());
    if (needsStart && !instance.started) throw Failure(kBackend, "start() must be called first");
    return body(info, instance);
  } catch (const ScriptStopped&) {
    return passOn(info.Env());
  } catch (...) {
    throw toError(info.Env(), std::current_exception());
  }
}

std::string text(Napi::Value value) {
  if (!value.IsString()) throw Failure(kInvalidInput, "Expected a string");
  return value.As<Napi::String>();
}

Napi::Value start(const Napi::CallbackInfo& info, Instance& instance) {
  const std::string library = text(info[0]), kernel = text(info[1]);
  const Index threads = NodeCall(info, instance.store, false, 2).integer(0, kMostThreads);
  selectKernels(kernel);
  lapack::load(library);
  // Only once, or each new Worker would undo a call of setThreads.
  static std::once_flag once;
  std::call_once(once, [&] { setThreadCount(threads > 0 ? int(threads) : threadCount()); });
  instance.started = true;
  return info.Env().Undefined();
}

Napi::Value backend(const Napi::CallbackInfo& info, Instance&) {
  Napi::Object result = Napi::Object::New(info.Env());
  result.Set("name", lapack::library().name);
  result.Set("library", lapack::library().path);
  result.Set("version", lapack::library().version);
  result.Set("serial", lapack::available() && !lapack::concurrent());
  result.Set("kernel", kernelSet().name);
  result.Set("threads", threadCount());
  return result;
}

Napi::Value setThreads(const Napi::CallbackInfo& info, Instance& instance) {
  setThreadCount(int(NodeCall(info, instance.store, false, 0).integer(1, kMostThreads)));
  return info.Env().Undefined();
}

Napi::Value reserve(const Napi::CallbackInfo& info, Instance& instance) {
  requireMemory(std::max(NodeCall(info, instance.store, false, 0).number(), 0.0));
  return info.Env().Undefined();
}

Napi::Value advise(const Napi::CallbackInfo& info, Instance&) {
  if (!info[0].IsTypedArray()) throw Failure(kInvalidInput, "Expected a typed array");
  void* data = nullptr;
  napi_get_typedarray_info(info.Env(), info[0], nullptr, nullptr, &data, nullptr, nullptr);
  adviseLarge(data, info[0].As<Napi::TypedArray>().ByteLength());
  return info.Env().Undefined();
}

Napi::Value dispose(const Napi::CallbackInfo& info, Instance& instance) {
  instance.store.dispose(info[0]);
  return info.Env().Undefined();
}

Napi::Value cancelJob(const Napi::CallbackInfo& info, Instance& instance) {
  instance.queue.cancel(NodeCall(info, instance.store, false, 0).number());
  return info.Env().Undefined();
}

Napi::Value runNow(const Napi::CallbackInfo& info, Instance& instance) {
  NodeCall call(info, instance.store, false, 0);
  reinterpret_cast<Operation>(info.Data())(call).run();
  return packResults(info.Env(), call.objects().results);
}

Napi::Value runLater(const Napi::CallbackInfo& info, Instance& instance) {
  if (!info[0].IsFunction()) throw Failure(kInvalidInput, "Expected a callback");
  NodeCall call(info, instance.store, true, 1);
  Work work = reinterpret_cast<Operation>(info.Data())(call);
  const double ticket = instance.queue.submit(std::move(work), std::move(call.holdings()),
                                              call.objects(), info[0].As<Napi::Function>());
  return Napi::Number::New(info.Env(), ticket);
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  // Node unloads an addon when the last Worker that uses it exits, but the pool's threads live on.
  platform::pinAddon();
  exports.Set("start", Napi::Function::New<guarded<start, false>>(env));
  exports.Set("backend", Napi::Function::New<guarded<backend>>(env));
  exports.Set("setThreads", Napi::Function::New<guarded<setThreads>>(env));
  exports.Set("reserve", Napi::Function::New<guarded<reserve>>(env));
  exports.Set("advise", Napi::Function::New<guarded<advise>>(env));
  exports.Set("dispose", Napi::Function::New<guarded<dispose>>(env));
  exports.Set("cancel", Napi::Function::New<guarded<cancelJob>>(env));

  Napi::Object now = Napi::Object::New(env), later = Napi::Object::New(env);
  for (const auto& [name, operation] : allOperations()) {
    void* const data = reinterpret_cast<void*>(operation);
    now.Set(name, Napi::Function::New<guarded<runNow>>(env, name, data));
    later.Set(name, Napi::Function::New<guarded<runLater>>(env, name, data));
  }
  exports.Set("now", now);
  exports.Set("later", later);
  return exports;
}

}  // namespace
}  // namespace hh

static Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  return hh::initialize(env, exports);
}

NODE_API_MODULE(householder, initialize)
