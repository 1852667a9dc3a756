// The async jobs of one JavaScript thread, on their way to the pool and back.
#pragma once

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>

#include "binding/node_call.h"

namespace hh {

class Queue {
 public:
  explicit Queue(Napi::Env env);
  ~Queue();

  // Later calls done(error) or done(undefined, results). Returns a ticket for `cancel`.
  double submit(Work work, Holdings holdings, const Objects& objects, Napi::Function done);
  void cancel(double ticket);

 private:
  struct Pending;
  void open();
  void deliver();
  void close();

  Napi::Env env_;
  napi_threadsafe_function doorbell_ = nullptr;
  std::map<double, std::unique_ptr<Pending>> pending_;
  double tickets_ = 0;
  bool closed_ = false;

  // Shared with the pool's threads.
  std::mutex mutex_;
  std::condition_variable finishedOne_;
  std::vector<Pending*> finished_;
};

}  // namespace hh
