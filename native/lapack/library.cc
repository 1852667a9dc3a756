#include "lapack/library.h"

#include <dlfcn.h>

#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <sstream>

#include "runtime/affinity.h"
#include "runtime/failure.h"

namespace hh::lapack {
namespace {

constexpr const char* kCandidates[] = {
#ifdef __APPLE__
    "/opt/homebrew/opt/openblas/lib/libopenblas.dylib",
    "/usr/local/opt/openblas/lib/libopenblas.dylib",
    "libopenblas.dylib",
#else
    "libopenblas.so.0", "libopenblas.so", "libflexiblas.so.3", "liblapack.so.3", "liblapack.so",
#endif
};

struct State {
  std::mutex mutex;
  std::condition_variable freed;
  bool decided = false;
  void* handle = nullptr;
  Library library;
  int turns = 32;
  int (*getThreads)() = nullptr;
  void (*setThreads)(int) = nullptr;
};

// Never destroyed, since pool threads may outlive static destructors.
State& state() {
  static State* const instance = new State;
  return *instance;
}

template <class F>
F* symbol(void* handle, const char* name) {
  return reinterpret_cast<F*>(dlsym(handle, name));
}

void* routineIn(void* handle, char letter, const char* stem) {
  return dlsym(handle, (letter + std::string(stem) + "_").c_str());
}

// OpenBLAS starts a thread for each CPU that the loading thread may use, and they spin for a while.
// We never give them work, so let it see one CPU.
void* openOnOneCpu(const char* path) {
  const NarrowedAffinity oneCpu(pthread_self(), NarrowedAffinity::OnlyCallers);
  return dlopen(path, RTLD_NOW | RTLD_LOCAL);
}

std::string whyUnusable(void* handle) {
  for (const char* stem : {"geqrt", "gemqrt", "geqrf", "geqp3", "gelqf", "gehrd"}) {
    for (const char letter : {'d', 's', 'c', 'z'}) {
      if (!routineIn(handle, letter, stem)) return std::string("it has no ") + letter + stem + "_";
    }
  }
  // A library with 64-bit integers overwrites both halves of each pair.
  if (const auto ilaver = symbol<void(int*, int*, int*)>(handle, "ilaver_")) {
    int parts[3][2] = {{0, -1}, {0, -1}, {0, -1}};
    ilaver(parts[0], parts[1], parts[2]);
    if (parts[0][1] != -1) return "it takes 64-bit integers, and 32-bit ones are needed";
  }
  return "";
}

void adopt(State& s, void* handle, const char* path) {
  s.handle = handle;
  Dl_info info;
  s.library = {"lapack", dladdr(routineIn(handle, 'd', "geqrt"), &info) ? info.dli_fname : path,
               ""};
  if (const auto ilaver = symbol<void(int*, int*, int*)>(handle, "ilaver_")) {
    int major = 0, minor = 0, patch = 0;
    ilaver(&major, &minor, &patch);
    s.library.version =
        std::to_string(major) + "." + std::to_string(minor) + "." + std::to_string(patch);
  }
  if (const auto config = symbol<const char*()>(handle, "openblas_get_config")) {
    // The reference LAPACK has no such name, though it may well run on OpenBLAS's BLAS.
    std::error_code unused;
    if (std::filesystem::canonical(s.library.path, unused).string().find("openblas") !=
        std::string::npos) {
      std::string product;
      std::istringstream(config()) >> product >> s.library.version;
      s.library.name = "openblas";
    }
    s.getThreads = symbol<int()>(handle, "openblas_get_num_threads");
    s.setThreads = symbol<void(int)>(handle, "openblas_set_num_threads");
    // The build without threads has no locks either.
    const auto parallel = symbol<int()>(handle, "openblas_get_parallel");
    if (parallel && parallel() == 0) s.turns = 1;
  } else if (const auto setMkl = symbol<void(int)>(handle, "MKL_Set_Num_Threads")) {
    s.library.name = "mkl";
    s.getThreads = symbol<int()>(handle, "MKL_Get_Max_Threads");
    s.setThreads = setMkl;
  } else {
    s.getThreads = symbol<int()>(handle, "flexiblas_get_num_threads");
    s.setThreads = symbol<void(int)>(handle, "flexiblas_set_num_threads");
  }
}

// Returns the reason for a refusal, or "".
std::string tryLibrary(State& s, const char* path) {
  void* const handle = openOnOneCpu(path);
  if (!handle) return dlerror();
  const std::string reason = whyUnusable(handle);
  if (reason.empty()) adopt(s, handle, path);
  else dlclose(handle);
  return reason;
}

}  // namespace

void load(const std::string& choice) {
  State& s = state();
  const std::lock_guard lock(s.mutex);
  if (s.decided) return;
  if (choice.empty()) {
    for (const char* path : kCandidates) {
      if (tryLibrary(s, path).empty()) break;
    }
  } else if (choice != "builtin") {
    const std::string reason = tryLibrary(s, choice.c_str());
    if (!reason.empty()) {
      throw Failure(kBackend,
                    "HOUSEHOLDER_LAPACK must be the path of a LAPACK library or "
                    "'builtin', but '" +
                        choice + "' cannot be used: " + reason);
    }
  }
  s.decided = true;
}

const Library& library() { return state().library; }

bool available() { return state().handle != nullptr; }

void* findRoutine(char letter, const char* stem) {
  return available() ? routineIn(state().handle, letter, stem) : nullptr;
}

Turn::Turn() {
  State& s = state();
  std::unique_lock lock(s.mutex);
  s.freed.wait(lock, [&] { return s.turns > 0; });
  s.turns--;
  // Checked on every call, since another addon may share the library and raise the count.
  if (s.getThreads && s.setThreads && s.getThreads() != 1) s.setThreads(1);
}

Turn::~Turn() {
  State& s = state();
  const std::lock_guard lock(s.mutex);
  s.turns++;
  s.freed.notify_one();
}

}  // namespace hh::lapack
