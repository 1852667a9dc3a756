// Exercises the queue of async calls, for ThreadSanitizer. Each thread here stands for a Worker: it
// queues real operations on one handle, cancels some, and closes its queue while jobs are running.
#include <cstring>
#include <thread>

#include "operations/job_queue.h"
#include "operations/registry.h"
#include "qr/update.h"
#include "runtime/failure.h"
#include "stress.h"

using namespace hh;

namespace {

constexpr Index kRows = 400, kCols = 60;

// The call applyQ(handle, right = 0, adjoint = 1, b), for a vector b of float or double.
template <class T>
class ProductCall final : public Call {
 public:
  ProductCall(Handle handle, const Dense<T>& b, bool queued)
      : Call(queued, 0), handle_(handle), b_(b) {}

  std::vector<T> result;

 private:
  double numberAt(size_t position) const override {
    const double arguments[] = {NAN, 0, 1, NAN, 0, kRows, 1, 1, kRows, 0};
    return arguments[position];
  }
  Array arrayAt(size_t) const override {
    return {sizeof(T) == 8 ? Element::Float64 : Element::Float32,
            reinterpret_cast<const char*>(b_.data), kRows};
  }
  Handle handleAt(size_t) override { return handle_; }
  bool fillsItsBuffer(size_t, const void*, double) const override { return false; }
  void* newArray(Element, Index length, bool) override {
    result.resize(length);
    return result.data();
  }
  std::optional<Handle> newHandle(const Record&, size_t) override { return {}; }

  Handle handle_;
  const Dense<T>& b_;
};

Work applyQ(Call& call) {
  for (const auto& [name, operation] : allOperations()) {
    if (std::strcmp(name, "applyQ") == 0) return operation(call);
  }
  std::abort();
}

template <class T>
Dense<T> sample(Index cols) {
  Dense<T> a(kRows, cols);
  for (Index j = 0; j < cols; j++) {
    for (Index i = 0; i < kRows; i++) a(i, j) = T(std::sin(double((i + 1) * (i + j) * (j + 1))));
  }
  return a;
}

// An updated QR in single precision. Its first product with a float vector writes Q's completion
// into the handle, while a product with a double vector copies the handle.
struct UpdatedQr {
  UpdatedQr() {
    const Dense<float> a = sample<float>(kCols);
    makeUpdatable(*Temporary<float>(Source::of<float>(a), Request()), handle.as<float>());
  }

  Record record = updatedRecord(kRows, kCols, DType::Float32);
  Index bytes = Handle::bytesFor(record);
  Scratch memory{bytes};
  Handle handle = Handle::create({static_cast<char*>(memory.data()), bytes}, record);
};

struct CheckedJob : JobQueue::Entry {
  using Entry::Entry;
  std::function<bool()> isRight;
  bool mayBeCancelled = false;
};

template <class T>
struct Operand {
  Operand() {
    const UpdatedQr qr;
    ProductCall<T> call(qr.handle, b, false);
    applyQ(call).run();
    expected = call.result;
  }

  std::unique_ptr<CheckedJob> jobOn(Handle handle) const {
    const auto call = std::make_shared<ProductCall<T>>(handle, b, true);
    Work work = applyQ(*call);
    call->holdings().needs.scratchBytes = kLeastTrackedBytes;  // So that the budget lists it.
    auto job = std::make_unique<CheckedJob>(std::move(work), std::move(call->holdings()));
    job->isRight = [this, call] { return call->result == expected; };
    return job;
  }

  Dense<T> b = sample<T>(1);
  std::vector<T> expected;
};

// Stands for the event loop.
class Signal {
 public:
  void raise() {
    const std::lock_guard lock(mutex_);
    raised_ = true;
    changed_.notify_one();
  }
  void await() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return raised_; });
    raised_ = false;
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool raised_ = false;
};

void worker(const Operand<float>& narrow, const Operand<double>& wide) {
  for (int round = 0; round < 20; round++) {
    const UpdatedQr qr;
    Signal signal;
    JobQueue queue([&] { signal.raise(); });
    for (int i = 0; i < 24; i++) {
      auto job = i % 2 ? narrow.jobOn(qr.handle) : wide.jobOn(qr.handle);
      const bool cancels = job->mayBeCancelled = i % 5 == 4;
      const double ticket = queue.submit(std::move(job));
      if (cancels) queue.cancel(ticket);
    }
    requireMemory(2e7);  // Enough to make it read every queue's reservations.
    const size_t leftAtClose = round % 2 ? 0 : 20;
    while (queue.size() > leftAtClose) {
      signal.await();
      for (const auto& entry : queue.takeFinished()) {
        const auto& job = static_cast<const CheckedJob&>(*entry);
        check(job.error() ? job.mayBeCancelled : job.isRight(), "a job gives the sync call's bits");
      }
    }
    queue.close();
    check(queue.size() == 0, "a closed queue holds no job");
  }
}

}  // namespace

void stressTheQueue() {
  const Operand<float> narrow;
  const Operand<double> wide;
  std::vector<std::thread> workers;
  for (int i = 0; i < 3; i++) workers.emplace_back([&] { worker(narrow, wide); });
  for (std::thread& thread : workers) thread.join();
}
