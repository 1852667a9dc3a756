#include "binding/queue.h"

#include "binding/script.h"
#include "runtime/budget.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {

struct Queue::Pending : Job {
  Pending(Queue& owner, Work work, Holdings& holdings, const Objects& objects,
          Napi::Function callback)
      : queue(owner),
        ticket(++owner.tickets_),
        body(std::move(work.run)),
        snapshots(std::move(holdings.snapshots)),
        promised(holdings.untouchedBytes),
        done(Napi::Persistent(callback)) {
    flops = work.flops;
    for (const Napi::Value& result : objects.results) results.push_back(Napi::Persistent(result));
    for (const auto& [object, handle] : objects.handles) {
      handles.emplace_back(Napi::Persistent(object), handle);
      handle.users()++;
    }
  }

  ~Pending() override {
    for (const auto& held : handles) held.second.users()--;
  }

  void run() override { body(); }

  // All under the lock: once `close` has seen the last job here, the queue may be destroyed.
  void finish(std::exception_ptr thrown) noexcept override {
    snapshots.clear();
    Queue& owner = queue;
    const std::lock_guard lock(owner.mutex_);
    error = std::move(thrown);
    owner.finished_.push_back(this);
    if (owner.finished_.size() == 1) {
      napi_call_threadsafe_function(owner.doorbell_, nullptr, napi_tsfn_nonblocking);
    }
    owner.finishedOne_.notify_one();
  }

  Queue& queue;
  double ticket;
  std::function<void()> body;
  std::vector<Scratch> snapshots;
  Promised promised;
  Napi::FunctionReference done;
  std::vector<Napi::Reference<Napi::Value>> results;
  std::vector<std::pair<Napi::Reference<Napi::Value>, Handle>> handles;
  std::exception_ptr error;
};

Queue::Queue(Napi::Env env) : env_(env) {}
Queue::~Queue() = default;

// Cleanup hooks run in reverse, so ours runs while the doorbell and the jobs' buffers still exist.
void Queue::open() {
  const auto ring = [](napi_env env, napi_value, void* self, void*) {
    if (env) static_cast<Queue*>(self)->deliver();
  };
  if (napi_create_threadsafe_function(env_, nullptr, nullptr,
                                      Napi::String::New(env_, "householder"), 0, 1, nullptr,
                                      nullptr, this, ring, &doorbell_) != napi_ok) {
    throw Failure(kBackend, "Node refused a channel for async results");
  }
  napi_unref_threadsafe_function(env_, doorbell_);
  napi_add_env_cleanup_hook(env_, [](void* self) { static_cast<Queue*>(self)->close(); }, this);
}

double Queue::submit(Work work, Holdings holdings, const Objects& objects, Napi::Function done) {
  if (!doorbell_) open();
  auto job = std::make_unique<Pending>(*this, std::move(work), holdings, objects, done);
  const auto entry = pending_.emplace(job->ticket, std::move(job)).first;
  try {
    hh::submit(entry->second.get());
  } catch (...) {
    pending_.erase(entry);
    throw;
  }
  // The event loop stays alive for jobs in flight, and for nothing else.
  if (pending_.size() == 1) napi_ref_threadsafe_function(env_, doorbell_);
  return entry->first;
}

void Queue::cancel(double ticket) {
  const auto entry = pending_.find(ticket);
  if (entry != pending_.end()) hh::cancel(entry->second.get());
}

void Queue::deliver() {
  if (closed_) return;
  std::vector<Pending*> jobs;
  {
    const std::lock_guard lock(mutex_);
    jobs.swap(finished_);
  }
  for (Pending* const finished : jobs) {
    std::unique_ptr<Pending> job = std::move(pending_.extract(finished->ticket).mapped());
    if (pending_.empty()) napi_unref_threadsafe_function(env_, doorbell_);
    try {
      const Napi::HandleScope scope(env_);
      std::vector<Napi::Value> results;
      for (const auto& result : job->results) results.push_back(result.Value());
      const Napi::Function done = job->done.Value();
      const std::exception_ptr error = job->error;
      job.reset();  // The callback may dispose the handles that the job was using.
      if (error) callScript(done, {toError(env_, error).Value()});
      else callScript(done, {env_.Undefined(), packResults(env_, results)});
    } catch (...) {
      // The thread is being terminated, and nobody is left to tell.
      napi_value unused = nullptr;
      napi_get_and_clear_last_exception(env_, &unused);
    }
  }
}

void Queue::close() {
  closed_ = true;
  for (const auto& entry : pending_) entry.second->cancelled = true;
  for (const auto& entry : pending_) hh::cancel(entry.second.get());
  std::unique_lock lock(mutex_);
  finishedOne_.wait(lock, [&] { return finished_.size() == pending_.size(); });
  finished_.clear();
  pending_.clear();
}

}  // namespace hh
