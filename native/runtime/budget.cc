#include "runtime/budget.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <functional>
#include <mutex>
#include <numeric>
#include <string>

#include "platform/machine.h"
#include "platform/pages.h"
#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

using Clock = std::chrono::steady_clock;

struct Reservations {
  std::mutex mutex;
  std::list<Needs> large;
  std::atomic<Index> smallBytes{0}, jobScratchBytes{0};
};

// Never destroyed, since pool threads may outlive static destructors.
Reservations& reservations() {
  static Reservations* const all = new Reservations;
  return *all;
}

// An estimate, from a few of its pages. Where the system cannot say, all of it counts.
double unwrittenBytes(Needs::Range range) {
  constexpr int kSamples = 4;
  const Index part = range.bytes / kSamples;
  int unwritten = 0;
  for (int i = 0; i < kSamples; i++) unwritten += !isResident(range.data + i * part + part / 2);
  return double(part) * unwritten;
}

// Every job's results count. But a thread runs one large job at a time, so scratch memory counts
// only for as many jobs as there are threads: those that need the most.
double reservedBytes() {
  Reservations& all = reservations();
  double results = double(all.smallBytes);
  std::vector<double> scratch;
  {
    const std::lock_guard lock(all.mutex);
    for (const Needs& needs : all.large) {
      for (const Needs::Range& range : needs.largeResults) results += unwrittenBytes(range);
      scratch.push_back(needs.scratchBytes);
    }
  }
  std::sort(scratch.begin(), scratch.end(), std::greater<>());
  scratch.resize(threadCount());
  const double mostAtOnce = std::accumulate(scratch.begin(), scratch.end(), 0.0);
  return results + std::fmax(mostAtOnce - double(all.jobScratchBytes), 0);
}

// Asking the system costs as much as a mid-size factorization. So an answer is trusted for a
// second, and only until requests have added up to a quarter of it.
thread_local double allowance = 16 << 20;
thread_local Clock::time_point expiry;

std::string megabytes(double bytes) { return std::to_string(std::llround(bytes / 1e6)) + " MB"; }

}  // namespace

void requireMemory(double bytes) {
  allowance -= bytes;
  if (allowance >= 0 && (bytes < 1 << 20 || Clock::now() < expiry)) return;
  const double available = std::fmax(availableMemory() - reservedBytes(), 0);
  const bool fits = bytes <= available;
  allowance = (fits ? available - bytes : available) / 4;
  expiry = Clock::now() + std::chrono::seconds(1);
  if (fits) return;
  throw Failure(kTooLarge, "This call needs " + megabytes(bytes) + " of memory, but only " +
                               megabytes(available) + " is available");
}

void Needs::addResult(const void* data, Index bytes) {
  if (bytes < kLeastTrackedBytes) smallResultBytes += bytes;
  else largeResults.push_back({static_cast<const char*>(data), bytes});
}

Reservation::Reservation(Needs needs)
    : smallBytes_(needs.smallResultBytes),
      isListed_(!needs.largeResults.empty() || needs.scratchBytes >= kLeastTrackedBytes) {
  Reservations& all = reservations();
  if (isListed_) {
    const std::lock_guard lock(all.mutex);
    place_ = all.large.insert(all.large.end(), std::move(needs));
  }
  all.smallBytes += smallBytes_;
}

Reservation::~Reservation() {
  Reservations& all = reservations();
  all.smallBytes -= smallBytes_;
  if (!isListed_) return;
  const std::lock_guard lock(all.mutex);
  all.large.erase(place_);
}

void noteJobScratch(Index bytes) { reservations().jobScratchBytes += bytes; }

}  // namespace hh
