#include "platform/machine.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <string>
#include <thread>
#include <vector>

namespace hh {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// The word at `position` in a file, as a number. A missing file, "max" and -1 give `otherwise`.
double numberIn(const std::string& path, double otherwise, int position = 0) {
  std::ifstream file(path);
  std::string word;
  for (int i = 0; i <= position; i++) {
    if (!(file >> word)) return otherwise;
  }
  char* end = nullptr;
  const double value = std::strtod(word.c_str(), &end);
  return *end == '\0' && value >= 0 ? value : otherwise;
}

// The number that follows `key` in a file of names and values.
double fieldIn(const std::string& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  double value = 0;
  for (std::string word; file >> word;) {
    if (word == key && file >> value) return value;
  }
  return otherwise;
}

// The folders of this process's cgroup and of its ancestors, whose limits bind it too.
std::vector<std::string> cgroupFolders(const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream file("/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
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

}  // namespace

int usableCpus() {
  double cpus = std::thread::hardware_concurrency();
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cpus = CPU_COUNT(&allowed);
#endif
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
    const double limit = std::min(numberIn(folder + "memory.max", kUnlimited),
                                  numberIn(folder + "memory.limit_in_bytes", kUnlimited));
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

}  // namespace hh
