// Exercises the pool from many threads at once, for ThreadSanitizer: loops, jobs of every size,
// cancellation, errors and resizing, and real factorizations on top of them.
#include <functional>
#include <future>
#include <thread>

#include "lapack/library.h"
#include "lstsq/lstsq.h"
#include "qr/factorization.h"
#include "runtime/failure.h"
#include "stress.h"

using namespace hh;

namespace {

struct Closure : Job {
  std::function<void()> body;
  std::promise<bool> completed;

  void run() override { body(); }
  void finish(std::exception_ptr error) noexcept override {
    std::promise<bool>(std::move(completed)).set_value(!error);
  }
};

void sumInParallel(Index count) {
  std::vector<Index> parts(3 * count);
  parallelFor(count, [&](Index i) { parallelFor(3, [&](Index j) { parts[3 * i + j] += i * j; }); });
  Index sum = 0;
  for (const Index part : parts) sum += part;
  check(sum == 3 * count * (count - 1) / 2, "every task runs once");
}

void throwInALoop() {
  bool caught = false;
  try {
    parallelFor(50, [](Index i) {
      if (i % 7 == 6) throw Failure(kInvalidInput, "expected");
    });
  } catch (const Failure&) {
    caught = true;
  }
  check(caught, "a task's error reaches the caller");
}

void followALeader(Index steps) {
  std::vector<Index> values(steps);
  std::atomic<Index> progress{0};
  Index sum = 0;
  parallelFor(2, [&](Index task) {
    if (task == 1) {
      for (Index i = 0; i < steps; i++) sum += waitUntilAbove(progress, i) > i ? values[i] : 0;
      return;
    }
    lead(progress, [&] {
      for (Index i = 0; i < steps; progress = ++i) {
        checkpoint();
        values[i] = i;
      }
    });
  });
  check(sum == steps * (steps - 1) / 2, "a follower sees what its leader wrote");
}

double factorAndDigest(int kind) {
  const Index m = kind < 2 ? 12000 : 260, n = kind < 2 ? 12 : 260;
  const Dense<double> a(m, n), q(m, n);
  for (Index j = 0; j < n; j++) {
    for (Index i = 0; i < m; i++) a(i, j) = std::sin(double((i + 1) * (i + j) * (j + 1)));
  }
  const Source source = Source::of<double>(a);
  if (kind == 0) {
    double residual = 0;
    LstsqOptions options;
    options.refine = true;
    leastSquares<double>({source.block(0, 1, m, n - 1), source.block(0, 0, m, 1)}, options,
                         q.block(0, 0, n - 1, 1), &residual);
    return residual;
  }
  Request request;
  if (kind == 3) request.pivoting = Pivoting::Greedy;
  if (kind == 4) request.form = Form::Hessenberg;
  Temporary<double>(source, request)->formQ(q);
  return q(m - 1, n - 1);
}

// With one thread, a small job can start before the large one ends only at a checkpoint inside it.
// The small one then cancels the large one, which must stop at a later checkpoint.
void overtakeAndCancel(int kind) {
  Closure large, small;
  large.flops = 1e12;
  large.body = [&] {
    submit(&small);
    factorAndDigest(kind);
  };
  small.body = [&] { cancel(&large); };
  auto largeEnded = large.completed.get_future(), smallEnded = small.completed.get_future();
  submit(&large);
  check(!largeEnded.get() && smallEnded.get(), "a factorization lends its thread, and stops");
}

void client(int id, const std::vector<double>& expected) {
  for (int round = 0; round < 12; round++) {
    const int kind = (id + round) % 5;
    std::vector<Closure> jobs(30);
    std::vector<std::future<bool>> results;
    for (size_t i = 0; i < jobs.size(); i++) {
      jobs[i].flops = std::pow(10.0, double((i * 7) % 10));
      jobs[i].body = [&, i] {
        if (i < 2) check(factorAndDigest(kind) == expected[kind], "the same bits in a job");
        else if (i % 5 == 0) followALeader(Index(i * i));
        else sumInParallel(Index(i * i));
      };
      results.push_back(jobs[i].completed.get_future());
      submit(&jobs[i]);
    }
    sumInParallel(200);
    throwInALoop();
    for (size_t i = 0; i < jobs.size(); i += 3) cancel(&jobs[i]);
    if (id == 0) setThreadCount(1 + round * 3 % 7);
    for (size_t i = 0; i < jobs.size(); i++) check(results[i].get() || i % 3 == 0, "jobs finish");
  }
}

}  // namespace

int main() {
  selectKernels("");
  lapack::load("builtin");
  setThreadCount(1);
  std::vector<double> expected;
  for (int kind = 0; kind < 5; kind++) expected.push_back(factorAndDigest(kind));
  for (int kind = 0; kind < 5; kind++) overtakeAndCancel(kind);
  setThreadCount(4);
  for (int kind = 0; kind < 5; kind++)
    check(factorAndDigest(kind) == expected[kind], "the same bits");

  std::vector<std::thread> clients;
  for (int id = 0; id < 3; id++) clients.emplace_back(client, id, expected);
  for (std::thread& thread : clients) thread.join();
  setThreadCount(4);
  stressTheQueue();
  std::printf("pool-stress: %d checks held\n", checks.load());
}
