#include "binding/queue.h"

#include "binding/script.h"
#include "runtime/failure.h"

namespace hh {
namespace {

struct NodeJob : JobQueue::Entry {
  NodeJob(Work work, Holdings holdings, const Objects& objects, Napi::Function callback)
      : Entry(std::move(work), std::move(holdings)), done(Napi::Persistent(callback)) {
    for (const Napi::Value& result : objects.results) results.push_back(Napi::Persistent(result));
    for (const auto& [object, handle] : objects.handles) {
      handles.emplace_back(Napi::Persistent(object), handle);
      handle.users()++;
    }
  }

  ~NodeJob() override {
    for (const auto& held : handles) held.second.users()--;
  }

  Napi::FunctionReference done;
  std::vector<Napi::Reference<Napi::Value>> results;
  std::vector<std::pair<Napi::Reference<Napi::Value>, Handle>> handles;
};

void callBack(Napi::Env env, std::unique_ptr<JobQueue::Entry> entry) {
  const Napi::HandleScope scope(env);
  const NodeJob& job = static_cast<NodeJob&>(*entry);
  std::vector<Napi::Value> results;
  for (const auto& result : job.results) results.push_back(result.Value());
  const Napi::Function done = job.done.Value();
  const std::exception_ptr error = job.error();
  entry.reset();  // The callback may dispose the handles that the job was using.
  if (error) callScript(done, {toError(env, error).Value()});
  else callScript(done, {env.Undefined(), packResults(env, results)});
}

}  // namespace

Queue::Queue(Napi::Env env)
    : env_(env),
      jobs_([this] { napi_call_threadsafe_function(channel_, nullptr, napi_tsfn_nonblocking); }) {}

void Queue::open() {
  const auto onWake = [](napi_env env, napi_value, void* self, void*) {
    if (env) static_cast<Queue*>(self)->deliver();
  };
  if (napi_create_threadsafe_function(env_, nullptr, nullptr,
                                      Napi::String::New(env_, "householder"), 0, 1, nullptr,
                                      nullptr, this, onWake, &channel_) != napi_ok) {
    throw Failure(kBackend, "Node refused a channel for async results");
  }
  napi_unref_threadsafe_function(env_, channel_);
  // Cleanup hooks run in reverse, so this one runs while the channel and the jobs' buffers exist.
  const auto close = [](void* self) {
    static_cast<Queue*>(self)->closed_ = true;
    static_cast<Queue*>(self)->jobs_.close();
  };
  napi_add_env_cleanup_hook(env_, close, this);
}

double Queue::submit(Work work, Holdings holdings, const Objects& objects, Napi::Function done) {
  if (!channel_) open();
  const double ticket =
      jobs_.submit(std::make_unique<NodeJob>(std::move(work), std::move(holdings), objects, done));
  // The event loop stays alive for jobs in flight, and for nothing else.
  if (jobs_.size() == 1) napi_ref_threadsafe_function(env_, channel_);
  return ticket;
}

void Queue::deliver() {
  if (closed_) return;
  auto finished = jobs_.takeFinished();
  if (jobs_.size() == 0) napi_unref_threadsafe_function(env_, channel_);
  for (auto& entry : finished) {
    try {
      callBack(env_, std::move(entry));
    } catch (...) {
      // The thread is being terminated, and nobody is left to tell.
      napi_value unused = nullptr;
      napi_get_and_clear_last_exception(env_, &unused);
    }
  }
}

}  // namespace hh
