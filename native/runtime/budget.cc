#include "runtime/budget.h"

#include <atomic>
#include <chrono>
#include <cmath>
#include <string>

#include "platform/machine.h"
#include "runtime/failure.h"

namespace hh {
namespace {

using Clock = std::chrono::steady_clock;

std::atomic<long long> promised{0};

// Asking the system costs as much as a mid-size factorization. So an answer is trusted for a
// second, and only until requests have added up to a quarter of it.
thread_local double allowance = 16 << 20;
thread_local Clock::time_point expiry;

std::string megabytes(double bytes) { return std::to_string(std::llround(bytes / 1e6)) + " MB"; }

}  // namespace

void requireMemory(double bytes) {
  allowance -= bytes;
  if (allowance >= 0 && (bytes < 1 << 20 || Clock::now() < expiry)) return;
  const double available = std::fmax(availableMemory() - double(promised), 0);
  const bool fits = bytes <= available;
  allowance = (fits ? available - bytes : available) / 4;
  expiry = Clock::now() + std::chrono::seconds(1);
  if (fits) return;
  throw Failure(kTooLarge, "This call needs " + megabytes(bytes) + " of memory, but only " +
                               megabytes(available) + " is available");
}

Promised::Promised(double bytes) : bytes_(static_cast<long long>(bytes)) { promised += bytes_; }
Promised::~Promised() { promised -= bytes_; }

}  // namespace hh
