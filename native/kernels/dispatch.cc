#include <mutex>
#include <vector>

#include "kernels/kernels.h"
#include "runtime/failure.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace hh {

KernelSet neonKernels();

namespace {

KernelSet selected{};

#ifdef __x86_64__
// The widest vectors, in bits, that the CPU computes with and the system saves between threads.
// macOS saves those of AVX-512 only after a thread's first use of them, so it gets AVX2.
int vectorBits() {
  const auto has = [](unsigned word, unsigned bits) { return (word & bits) == bits; };
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return 128;
  unsigned saved;
  asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  constexpr unsigned kYmmState = 0x06, kZmmState = 0xe6;
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !has(b, bit_AVX2) || !has(saved, kYmmState)) {
    return 128;
  }
  return has(b, bit_AVX512F | bit_AVX512VL | bit_AVX512DQ) && has(saved, kZmmState) ? 512 : 256;
}
#endif

// The widest first.
std::vector<KernelSet> supportedSets() {
  std::vector<KernelSet> sets;
#if defined(__x86_64__)
  const int bits = vectorBits();
  if (bits >= 512) sets.push_back(avx512Kernels());
  if (bits >= 256) sets.push_back(avx2Kernels());
#elif defined(__aarch64__)
  sets.push_back(neonKernels());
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
