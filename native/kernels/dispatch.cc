// Chooses the kernel set for this CPU. A build may leave sets out, to save compile time: it then
// defines HH_WITHOUT_AVX512, HH_WITHOUT_AVX2, HH_WITHOUT_NEON or HH_WITHOUT_PORTABLE for this file.
#include <mutex>
#include <vector>

#include "kernels/kernels.h"
#include "runtime/failure.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace hh {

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

// The names of the sets that this CPU runs, the widest first.
std::vector<std::string> supportedNames() {
  std::vector<std::string> names;
#if defined(__x86_64__)
  const int bits = vectorBits();
  if (bits >= 512) names.push_back("avx512");
  if (bits >= 256) names.push_back("avx2");
#elif defined(__aarch64__)
  names.push_back("neon");
#endif
  names.push_back("portable");
  return names;
}

// The set of that name. If this build left it out, the result has no name.
KernelSet builtSet(const std::string& name) {
#if defined(__x86_64__) && !defined(HH_WITHOUT_AVX512)
  if (name == "avx512") return avx512Kernels();
#endif
#if defined(__x86_64__) && !defined(HH_WITHOUT_AVX2)
  if (name == "avx2") return avx2Kernels();
#endif
#if defined(__aarch64__) && !defined(HH_WITHOUT_NEON)
  if (name == "neon") return neonKernels();
#endif
#ifndef HH_WITHOUT_PORTABLE
  if (name == "portable") return portableKernels();
#endif
  return {};
}

std::string joined(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text;
}

Failure notBuilt(const std::string& what) {
  return Failure(kBackend,
                 "This build of householder lacks " + what +
                     ". To build every set, run `HOUSEHOLDER_BUILD_KERNELS=all npm run "
                     "build:addon` in the package's folder. The released package has them all");
}

KernelSet widestSet() {
  const std::vector<std::string> names = supportedNames();
  for (const std::string& name : names) {
    if (const KernelSet set = builtSet(name); set.name) return set;
  }
  throw notBuilt("the kernels that this CPU runs (" + joined(names) + ")");
}

KernelSet namedSet(const std::string& choice) {
  const std::vector<std::string> names = supportedNames();
  if (std::find(names.begin(), names.end(), choice) == names.end()) {
    throw Failure(kBackend, "HOUSEHOLDER_KERNEL must be one that this CPU runs (" + joined(names) +
                                "), but is '" + choice + "'");
  }
  const KernelSet set = builtSet(choice);
  if (!set.name) throw notBuilt("the " + choice + " kernels, which HOUSEHOLDER_KERNEL asks for");
  return set;
}

}  // namespace

void selectKernels(const std::string& choice) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (!selected.name) selected = choice.empty() ? widestSet() : namedSet(choice);
}

const KernelSet& kernelSet() { return selected; }

}  // namespace hh
