#ifdef __linux__
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <string>
#include <vector>

#include "platform/machine.h"
#include "platform/pages.h"
#include "platform/threads.h"

namespace hh {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// The parts of a file between any of the `separators`. A missing file has none.
std::vector<std::string> partsIn(const std::string& path, const char* separators = " \t\n") {
  std::vector<std::string> parts;
  std::FILE* const file = std::fopen(path.c_str(), "re");
  if (!file) return parts;
  bool between = true;
  for (int c; (c = std::getc(file)) != EOF;) {
    const bool separates = std::strchr(separators, c);
    if (between && !separates) parts.emplace_back();
    if (!separates) parts.back() += char(c);
    between = separates;
  }
  std::fclose(file);
  return parts;
}

// "max" and -1 give `otherwise`.
double toNumber(const std::string& word, double otherwise) {
  char* end = nullptr;
  const double value = std::strtod(word.c_str(), &end);
  return *end == '\0' && value >= 0 ? value : otherwise;
}

// The word at `position` in a file, as a number.
double numberIn(const std::string& path, double otherwise, size_t position = 0) {
  const auto words = partsIn(path);
  return position < words.size() ? toNumber(words[position], otherwise) : otherwise;
}

// The number that follows `key` in a file of names and values.
double fieldIn(const std::string& path, const std::string& key, double otherwise) {
  const auto words = partsIn(path);
  for (size_t i = 1; i < words.size(); i++) {
    if (words[i - 1] == key) return toNumber(words[i], otherwise);
  }
  return otherwise;
}

// The folders of this process's cgroup and of its ancestors, whose limits bind it too.
std::vector<std::string> cgroupFolders(const std::string& controller) {
  std::vector<std::string> folders;
  for (const std::string& line : partsIn("/proc/self/cgroup", "\n")) {
    const size_t first = line.find(':'), second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string names = line.substr(first + 1, second - first - 1);
    const bool unified = names.empty();
    if (!unified && ("," + names + ",").find("," + controller + ",") == std::string::npos) continue;
    const std::string root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/" + controller;
    std::string path = line.substr(second + 1);
    for (; path.size() > 1 && path[0] == '/'; path.erase(path.rfind('/'))) {
      folders.push_back(root + path + "/");
    }
    folders.push_back(root + "/");
  }
  return folders;
}

// It is only advice, so a refusal is no error.
void advisePages(void* data, size_t bytes, int advice) {
  static const size_t page = sysconf(_SC_PAGESIZE);
  const size_t skipped = -reinterpret_cast<std::uintptr_t>(data) % page;
  if (bytes > skipped)
    madvise(static_cast<char*>(data) + skipped, (bytes - skipped) / page * page, advice);
}

}  // namespace

int usableCpus() {
  double cpus = double(sysconf(_SC_NPROCESSORS_ONLN));
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cpus = CPU_COUNT(&allowed);
  for (const std::string& folder : cgroupFolders("cpu")) {
    const double v2 = numberIn(folder + "cpu.max", kUnlimited) / numberIn(folder + "cpu.max", 1, 1);
    const double v1 = numberIn(folder + "cpu.cfs_quota_us", kUnlimited) /
                      numberIn(folder + "cpu.cfs_period_us", 1);
    cpus = std::min({cpus, v2, v1});
  }
  // Rounded down: a thread too many spends the quota early, and the event loop is throttled too.
  return std::max(1, int(cpus));
}

double availableMemory() {
  const double installed = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  double bytes = 1024 * fieldIn("/proc/meminfo", "MemAvailable:", installed / 1024);
  for (const std::string& folder : cgroupFolders("memory")) {
    // Past memory.high the kernel does not kill a process, but slows it almost to a stop.
    double limit = kUnlimited;
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
      limit = std::min(limit, numberIn(folder + name, kUnlimited));
    if (limit >= installed) continue;
    const double used =
        numberIn(folder + "memory.current", numberIn(folder + "memory.usage_in_bytes", 0));
    // Cached files count as used, but the kernel gives them back on demand.
    const std::string stat = folder + "memory.stat";
    double cached = 0;
    for (const std::string list : {"inactive_file", "active_file"}) {
      cached += fieldIn(stat, "total_" + list, fieldIn(stat, list, 0));
    }
    bytes = std::min(bytes, limit - used + cached);
  }
  return std::max(bytes, 0.0);
}

void adviseHugePages(void* data, size_t bytes) { advisePages(data, bytes, MADV_HUGEPAGE); }

bool isResident(const void* address) {
  const uintptr_t at = reinterpret_cast<uintptr_t>(address);
  unsigned char flags = 0;
  return mincore(reinterpret_cast<void*>(at - at % sysconf(_SC_PAGESIZE)), 1, &flags) == 0 &&
         flags & 1;
}

void populatePages(void* data, size_t bytes) {
  constexpr int kPopulateWrite = 23;  // From Linux 5.14, and missing from older headers.
  advisePages(data, bytes, kPopulateWrite);
}

WakePlacement::WakePlacement() {
  static thread_local const int id = int(syscall(SYS_gettid));
  thread_ = id;
}

void WakePlacement::avoidCallersCpu() {
  const int here = sched_getcpu();
  cpu_set_t cpus;
  static_assert(sizeof cpus == sizeof before_);
  if (here < 0 || sched_getaffinity(thread_, sizeof cpus, &cpus) != 0) return;
  std::memcpy(before_, &cpus, sizeof cpus);
  CPU_CLR(here, &cpus);
  narrowed_ = CPU_COUNT(&cpus) > 0 && sched_setaffinity(thread_, sizeof cpus, &cpus) == 0;
}

// Restores the thread's affinity. From Linux 6.2, a thread remembers any mask that was set, and
// stays within it even if its container later gets more CPUs. So this asks for every CPU, and the
// container limits that. If the result is not the old mask, someone had chosen that mask, and it is
// set again.
WakePlacement::~WakePlacement() {
  if (!narrowed_) return;
  cpu_set_t cpus;
  std::memset(&cpus, 0xff, sizeof cpus);
  if (sched_setaffinity(0, sizeof cpus, &cpus) == 0 &&
      sched_getaffinity(0, sizeof cpus, &cpus) == 0 &&
      std::memcmp(&cpus, before_, sizeof cpus) == 0) {
    return;
  }
  std::memcpy(&cpus, before_, sizeof cpus);
  sched_setaffinity(0, sizeof cpus, &cpus);
}

}  // namespace hh
#endif
