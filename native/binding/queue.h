// Joins a JobQueue to the event loop: it keeps each job's JavaScript objects alive, and calls back.
#pragma once

#include "binding/node_call.h"
#include "operations/job_queue.h"

namespace hh {

class Queue {
 public:
  explicit Queue(Napi::Env env);

  // Later calls done(error) or done(undefined, results). Returns a ticket for `cancel`.
  double submit(Work work, Holdings holdings, const Objects& objects, Napi::Function done);
  void cancel(double ticket) { jobs_.cancel(ticket); }

 private:
  void open();
  void deliver();

  Napi::Env env_;
  // The only way for another thread to make the event loop call `deliver`.
  napi_threadsafe_function channel_ = nullptr;
  JobQueue jobs_;
  bool closed_ = false;
};

}  // namespace hh
