#include "operations/job_queue.h"

namespace hh {

JobQueue::Entry::Entry(Work work, Holdings holdings)
    : body_(std::move(work.run)),
      snapshots_(std::move(holdings.snapshots)),
      reservation_(std::in_place, std::move(holdings.needs)) {
  flops = work.flops;
}

// The last steps are all under the lock: once `close` has seen its last job here, the queue may be
// destroyed.
void JobQueue::Entry::finish(std::exception_ptr thrown) noexcept {
  snapshots_.clear();
  reservation_.reset();
  JobQueue& queue = *queue_;
  const std::lock_guard lock(queue.mutex_);
  error_ = std::move(thrown);
  queue.finished_.push_back(this);
  if (queue.finished_.size() == 1) queue.wake_();
  queue.finishedOne_.notify_one();
}

double JobQueue::submit(std::unique_ptr<Entry> entry) {
  entry->queue_ = this;
  const double ticket = entry->ticket_ = ++tickets_;
  const auto place = pending_.emplace(ticket, std::move(entry)).first;
  try {
    hh::submit(place->second.get());
  } catch (...) {
    pending_.erase(place);
    throw;
  }
  return ticket;
}

void JobQueue::cancel(double ticket) {
  const auto place = pending_.find(ticket);
  if (place != pending_.end()) hh::cancel(place->second.get());
}

std::vector<std::unique_ptr<JobQueue::Entry>> JobQueue::takeFinished() {
  std::vector<Entry*> finished;
  {
    const std::lock_guard lock(mutex_);
    finished.swap(finished_);
  }
  std::vector<std::unique_ptr<Entry>> taken;
  for (const Entry* entry : finished)
    taken.push_back(std::move(pending_.extract(entry->ticket_).mapped()));
  return taken;
}

void JobQueue::close() {
  // All are marked first, so that no thread starts one while the others are being taken out.
  for (const auto& place : pending_) place.second->cancelled = true;
  for (const auto& place : pending_) hh::cancel(place.second.get());
  std::unique_lock lock(mutex_);
  finishedOne_.wait(lock, [&] { return finished_.size() == pending_.size(); });
  finished_.clear();
  pending_.clear();
}

}  // namespace hh
