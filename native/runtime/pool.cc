#include "runtime/pool.h"

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

#include "platform/machine.h"
#include "platform/threads.h"
#include "runtime/failure.h"

namespace hh {
namespace {

using Clock = std::chrono::steady_clock;
using Lock = std::unique_lock<std::mutex>;

// Loops follow each other within microseconds, and waking a sleeping thread takes tens of them.
constexpr auto kSpinTime = std::chrono::microseconds(200);
// How long a large job's thread runs small jobs at a checkpoint, before it returns to its own work.
constexpr auto kLoanTime = std::chrono::milliseconds(2);

// Jobs wait in one queue for each power of four in their size.
constexpr int kSizeClasses = 24;
int sizeClass(const Job& job) {
  return std::min(std::ilogb(std::max(job.flops, 1e4) / 1e4) / 2, kSizeClasses - 1);
}

void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

template <class F>
bool spinUntil(const F& ready) {
  const auto deadline = Clock::now() + kSpinTime;
  do {
    for (int i = 0; i < 64; i++) {
      if (ready()) return true;
      relax();
    }
    std::this_thread::yield();  // The thread that we wait for may be waiting for this CPU.
  } while (Clock::now() < deadline);
  return false;
}

Failure aborted() { return Failure(kAborted, "The job was cancelled"); }

struct Context {
  Job* job = nullptr;
  bool inLoop = false;
  bool onPool = false;
};
thread_local Context current;

struct ScopedContext {
  ScopedContext(Job* job, bool inLoop) : saved(current) { current = {job, inLoop, saved.onPool}; }
  ~ScopedContext() { current = saved; }
  Context saved;
};

struct Loop {
  Index count;
  void (*task)(const void*, Index);
  const void* context;
  Job* job;
  std::atomic<Index> next{0};
  std::atomic<int> helpers{0};
  std::exception_ptr error{};
};

class Pool {
 public:
  // Never destroyed: its threads are detached, and sleep on it until the process ends.
  static Pool& instance() {
    static Pool* const pool = new Pool;
    return *pool;
  }

  int threads() const { return threads_; }

  void resize(int count) {
    Lock lock = acquire();
    threads_ = count;
    while (!sleepers_.empty()) wakeOne(false);
    if (queued_ > 0) recruit(queued_);
  }

  void submit(Job* job) {
    Lock lock = acquire();
    recruit(1, queued_);
    if (workers_ == 0) throw Failure(kBackend, "The system refused to start a thread");
    queues_[sizeClass(*job)].push_back({job, tickets_++});
    queued_++;
  }

  void cancel(Job* job) {
    job->cancelled = true;
    Lock lock = acquire();
    auto& queue = queues_[sizeClass(*job)];
    const auto entry =
        std::find_if(queue.begin(), queue.end(), [&](const Entry& e) { return e.job == job; });
    if (entry == queue.end()) return;
    queue.erase(entry);
    queued_--;
    lock.unlock();
    job->finish(std::make_exception_ptr(aborted()));
  }

  void checkpoint() {
    const Context here = current;
    if (!here.job) return;
    if (here.job->cancelled || exiting_) throw aborted();
    if (queued_ == 0 || !here.onPool) return;
    const int below = sizeClass(*here.job) - 1;
    const auto deadline = Clock::now() + kLoanTime;
    Lock lock = acquire();
    for (int size = 0; size < below && Clock::now() < deadline;) {
      if (queues_[size].empty()) size++;
      else runFirstOf(queues_[size], lock);
    }
  }

  void run(Loop& loop) {
    Lock lock = acquire();
    loops_.push_back(&loop);
    recruit(std::min<Index>(loop.count, threads_) - 1);
    lock.unlock();

    work(loop, false);

    lock = acquire();
    loops_.erase(std::find(loops_.begin(), loops_.end(), &loop));
    lock.unlock();
    const auto alone = [&] { return loop.helpers == 0; };
    if (!spinUntil(alone)) {
      lock.lock();
      left_.wait(lock, alone);
    }
    if (loop.error) std::rethrow_exception(loop.error);
  }

 private:
  struct Entry {
    Job* job;
    std::uint64_t ticket;
  };

  struct Sleeper {
    std::condition_variable alarm;
    bool woken = false;
    WakePlacement placement;
  };

  Pool() : threads_(std::min(usableCpus(), kMostThreads)) {
    // exit() goes on to unmap the buffers of the BLAS, so no job may still be running by then.
    beforeLibrariesClose([] { instance().drain(); });
  }

  void drain() {
    Lock lock = acquire();
    exiting_ = true;
    left_.wait(lock, [&] { return running_ == 0; });
  }

  // The lock is held for nanoseconds, so a short spin nearly always saves a sleep.
  Lock acquire() {
    for (int i = 0; i < 200; i++) {
      if (mutex_.try_lock()) return Lock(mutex_, std::adopt_lock);
      relax();
    }
    return Lock(mutex_);
  }

  // Gets up to `wanted` idle threads to look for work. It counts on those that are spinning, then
  // wakes those that sleep, and then starts new ones. `spokenFor` of the spinning threads are not
  // counted, since each already has a queued job to take.
  void recruit(Index wanted, int spokenFor = 0) {
    news_++;
    wanted -= std::max(spinning_ - spokenFor, 0);
    for (bool first = true; !sleepers_.empty() && wanted > 0; first = false, wanted--)
      wakeOne(first);
    for (; wanted > 0 && workers_ < threads_; wanted--, workers_++) {
      // At the limit on threads, those that exist do the work.
      if (!startThread([] { instance().serve(); })) return;
    }
  }

  // `elsewhere` keeps the thread off its waker's CPU until it is running.
  void wakeOne(bool elsewhere) {
    Sleeper& sleeper = *sleepers_.back();
    sleepers_.pop_back();
    if (elsewhere) sleeper.placement.avoidCallersCpu();
    sleeper.woken = true;
    sleeper.alarm.notify_one();
  }

  void sleep(Lock& lock) {
    Sleeper self;
    sleepers_.push_back(&self);
    self.alarm.wait(lock, [&] { return self.woken; });
  }

  void serve() {
    current.onPool = true;
    Lock lock = acquire();
    while (workers_ <= threads_) {
      if (runOldestJob(lock) || helpALoop(lock)) continue;
      const unsigned seen = news_;
      spinning_++;
      lock.unlock();
      spinUntil([&] { return news_ != seen; });
      lock = acquire();
      spinning_--;
      if (news_ != seen || workers_ > threads_) continue;
      sleep(lock);
    }
    workers_--;
  }

  bool runOldestJob(Lock& lock) {
    if (queued_ == 0 || exiting_) return false;
    std::deque<Entry>* oldest = nullptr;
    for (auto& queue : queues_) {
      if (queue.empty()) continue;
      if (!oldest || queue.front().ticket < oldest->front().ticket) oldest = &queue;
    }
    runFirstOf(*oldest, lock);
    return true;
  }

  void runFirstOf(std::deque<Entry>& queue, Lock& lock) {
    Job* const job = queue.front().job;
    queue.pop_front();
    queued_--;
    running_++;
    lock.unlock();
    std::exception_ptr error;
    try {
      const ScopedContext context(job, false);
      checkpoint();
      job->run();
    } catch (...) {
      error = std::current_exception();
    }
    job->finish(std::move(error));
    lock = acquire();
    if (--running_ == 0) left_.notify_all();
  }

  bool helpALoop(Lock& lock) {
    for (Loop* loop : loops_) {
      if (loop->next >= loop->count || loop->helpers + 1 >= threads_) continue;
      loop->helpers++;
      lock.unlock();
      work(*loop, true);
      lock = acquire();
      loop->helpers--;  // From here on, the loop may be gone.
      left_.notify_all();
      return true;
    }
    return false;
  }

  // A helping thread leaves the loop as soon as a job is waiting, since separate jobs use threads
  // more efficiently than a shared loop does.
  void work(Loop& loop, bool helping) {
    const ScopedContext context(loop.job, true);
    try {
      for (Index i; (i = loop.next++) < loop.count;) {
        checkpoint();
        loop.task(loop.context, i);
        if (helping && queued_ > 0) return;
      }
    } catch (...) {
      loop.next = loop.count;
      const Lock lock = acquire();
      if (!loop.error) loop.error = std::current_exception();
    }
  }

  std::mutex mutex_;
  std::condition_variable left_;
  std::vector<Sleeper*> sleepers_;
  std::deque<Entry> queues_[kSizeClasses];
  std::vector<Loop*> loops_;
  std::uint64_t tickets_ = 0;
  int workers_ = 0, spinning_ = 0, running_ = 0;
  // Written under the lock, and read without it.
  std::atomic<int> threads_, queued_{0};
  std::atomic<unsigned> news_{0};
  std::atomic<bool> exiting_{false};
};

}  // namespace

int threadCount() { return Pool::instance().threads(); }
void setThreadCount(int count) { Pool::instance().resize(count); }
void submit(Job* job) { Pool::instance().submit(job); }
void cancel(Job* job) { Pool::instance().cancel(job); }
void checkpoint() { Pool::instance().checkpoint(); }
bool isInJob() { return current.job != nullptr; }

Index waitUntilAbove(const std::atomic<Index>& progress, Index value) {
  const auto isAbove = [&] { return progress > value; };
  while (!isAbove() && !spinUntil(isAbove)) checkpoint();
  return progress;
}

void runLoop(Index count, void (*task)(const void*, Index), const void* context) {
  if (count > 1 && !current.inLoop && threadCount() > 1) {
    Loop loop{count, task, context, current.job};
    return Pool::instance().run(loop);
  }
  for (Index i = 0; i < count; i++) {
    checkpoint();
    task(context, i);
  }
}

}  // namespace hh
