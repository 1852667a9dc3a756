// The async jobs of one JavaScript thread, on their way to the pool and back. This is all of the
// queue that threads share, and it needs no Node-API, so ThreadSanitizer can run it.
#pragma once

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>

#include "operations/call.h"
#include "runtime/budget.h"
#include "runtime/pool.h"

namespace hh {

// Every method belongs to the one thread that owns the queue.
class JobQueue {
 public:
  // A subclass keeps alive whatever else the work points into. It is destroyed by the owner.
  class Entry : public Job {
   public:
    Entry(Work work, Holdings holdings);

    // What the work threw, or null.
    const std::exception_ptr& error() const { return error_; }

   private:
    friend JobQueue;
    void run() override { body_(); }
    void finish(std::exception_ptr thrown) noexcept override;

    JobQueue* queue_ = nullptr;
    double ticket_ = 0;
    std::function<void()> body_;
    std::vector<Scratch> snapshots_;
    std::optional<Reservation> reservation_;
    std::exception_ptr error_;
  };

  // `wake` is called, on any thread, when there is something new for `takeFinished`. It must not
  // call the queue.
  explicit JobQueue(std::function<void()> wake) : wake_(std::move(wake)) {}

  // Returns a ticket for `cancel`.
  double submit(std::unique_ptr<Entry> entry);
  void cancel(double ticket);

  // In the order that they finished.
  std::vector<std::unique_ptr<Entry>> takeFinished();
  // The jobs that have been submitted and not yet taken.
  size_t size() const { return pending_.size(); }

  // Cancels every job, waits for those that are running, and drops them all.
  void close();

 private:
  std::map<double, std::unique_ptr<Entry>> pending_;
  double tickets_ = 0;

  // Shared with the pool's threads.
  const std::function<void()> wake_;
  std::mutex mutex_;
  std::condition_variable finishedOne_;
  std::vector<Entry*> finished_;
};

}  // namespace hh
