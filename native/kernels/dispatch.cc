#include <mutex>
#include <vector>

#include "kernels/kernels.h"
#include "runtime/failure.h"

namespace hh {
namespace {

KernelSet selected{};

// The widest first.
std::vector<KernelSet> supportedSets() {
  std::vector<KernelSet> sets;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512dq")) {
      sets.push_back(avx512Kernels());
    }
    sets.push_back(avx2Kernels());
  }
#endif
  sets.push_back(portableKernels());
  return sets;
}

}  // namespace

void selectKernels(const std::string& choice) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (selected.name) return;
  std::string names;
  for (const KernelSet& set : supportedSets()) {
    if (choice.empty() || choice == set.name) {
      selected = set;
      return;
    }
    names += (names.empty() ? "" : ", ") + std::string(set.name);
  }
  throw Failure(kBackend, "HOUSEHOLDER_KERNEL must be one that this CPU runs (" + names +
                              "), but is '" + choice + "'");
}

const KernelSet& kernelSet() { return selected; }

}  // namespace hh
