// Each kind of library keeps its thread count somewhere else:
//
//   OpenBLAS on pthreads   one count for the process, which is safe to lower at any time
//   OpenBLAS on OpenMP     OpenMP's count, which belongs to each calling thread
//   serial OpenBLAS        none, and it may have no locks either
//   MKL, Accelerate        a setting for each calling thread
//
// The OpenMP build is the dangerous one. A call from a thread whose count is above 1 makes that the
// library's count, and lowering the library's count frees the buffers of calls that are running. So
// only the calling thread's count is changed, and it is put back for whoever else uses that thread.
#include "lapack/threads.h"

#include <condition_variable>
#include <cstdio>
#include <mutex>

#include "platform/lapack.h"

namespace hh::lapack {
namespace {

constexpr int kMostCallers = 32;

// A setting of the calling thread. Some have no `get`, and return the old value from `set`.
struct Setting {
  int (*get)();
  void (*set)(int);
  int (*exchange)(int);
};

struct State {
  std::mutex mutex;
  std::condition_variable freed;
  int callers = 0, mostCallers = kMostCallers;
  std::vector<Setting> settings;
  // The count of the whole process. With no `getShared`, it is set before every call.
  int (*getShared)() = nullptr;
  void (*setShared)(int) = nullptr;
};

// Never destroyed, since pool threads may outlive static destructors.
State& state() {
  static State* const instance = new State;
  return *instance;
}

void addOpenMp(State& s, const Symbols& symbols) {
  const Setting setting{symbols.function<int()>("omp_get_max_threads"),
                        symbols.function<void(int)>("omp_set_num_threads"), nullptr};
  if (!setting.get || !setting.set || s.settings.size() == Turn::kMostSettings) return;
  for (const Setting& known : s.settings) {
    if (known.set == setting.set) return;
  }
  s.settings.push_back(setting);
}

// A process can hold several runtimes, and the library may have been bound to any of them.
void addEveryOpenMp(State& s, const Symbols& symbols) {
  addOpenMp(s, symbols);
  for (const char* name : platform::openMpRuntimeNames()) {
    if (void* const runtime = platform::loadedLibrary(name)) addOpenMp(s, {runtime});
  }
}

// Older releases look at their own count before OpenMP's, and lower it inside the call.
bool obeysOpenMpFirst(const Symbols& symbols) {
  const auto config = symbols.function<const char*()>("openblas_get_config");
  int major = 0, minor = 0, patch = 0;
  if (config) std::sscanf(config(), "OpenBLAS %d.%d.%d", &major, &minor, &patch);
  return major > 0 || minor > 3 || (minor == 3 && patch >= 21);
}

bool takeOverOpenBlas(State& s, const Symbols& symbols) {
  enum { Serial, Pthreads, OpenMp };
  const auto parallel = symbols.function<int()>("openblas_get_parallel");
  const auto set = symbols.function<void(int)>("openblas_set_num_threads");
  if (!parallel || !set) return false;
  if (parallel() == Serial) {
    s.mostCallers = 1;
  } else if (parallel() == Pthreads) {
    s.getShared = symbols.function<int()>("openblas_get_num_threads");
    s.setShared = set;
  } else {
    addEveryOpenMp(s, symbols);
    if (s.settings.empty()) {
      // We cannot find its OpenMP runtime, so the library's own count has to be lowered. That frees
      // the buffers of running calls, and is safe only with one caller at a time.
      s.mostCallers = 1;
      s.setShared = set;
    } else if (!obeysOpenMpFirst(symbols)) {
      const Turn turn;  // `set` changes this thread's OpenMP count too.
      set(1);
    }
  }
  return true;
}

// MKL looks in its own folder and in the system's.
void* openIntelOpenMp(const std::string& mklPath) {
  const std::string folder = mklPath.substr(0, mklPath.find_last_of("/\\") + 1);
  std::string reason;
  void* const beside = platform::openLibrary(folder + platform::intelOpenMpName(), reason);
  return beside ? beside : platform::openLibrary(platform::intelOpenMpName(), reason);
}

// LLVM's runtime is another copy of Intel's, with the same entry points. GNU's is not.
bool hasAnotherCopyOf(void* runtime) {
  for (const char* name : platform::openMpRuntimeNames()) {
    void* const other = platform::loadedLibrary(name);
    if (other && other != runtime && platform::findSymbol(other, "__kmpc_fork_call")) return true;
  }
  return false;
}

}  // namespace

void keepMklFromEndingTheProcess(const Symbols& symbols) {
  const auto setLayer = symbols.function<int(int)>("MKL_Set_Threading_Layer");
  if (!setLayer) return;
  // The user may have chosen a layer that needs no runtime of Intel's.
  const std::string chosen = platform::variable("MKL_THREADING_LAYER");
  for (const char* layer : {"SEQUENTIAL", "GNU", "TBB", "sequential", "gnu", "tbb"}) {
    if (chosen == layer) return;
  }
  void* const runtime = openIntelOpenMp(platform::libraryPathOf(reinterpret_cast<void*>(setLayer)));
  constexpr int kSequential = 1;
  if (!runtime || hasAnotherCopyOf(runtime)) return void(setLayer(kSequential));
  // As it starts, the runtime adds this variable to the environment, which is unsafe on a thread of
  // the pool. So it is started now, with the variable already there, and that is then taken out.
  if (const auto start = Symbols{runtime}.function<int()>("omp_get_max_threads"))
    platform::withVariable("MEMKIND_HEAP_MANAGER", "TBB", [start] { start(); });
}

void takeOverThreads(const Symbols& symbols) {
  State& s = state();
  if (takeOverOpenBlas(s, symbols)) return;
  if (const auto local = symbols.function<int(int)>("MKL_Set_Num_Threads_Local")) {
    return s.settings.push_back({nullptr, nullptr, local});
  }
  // From macOS 15, where 1 means a single thread.
  const Setting apple{symbols.function<int()>("BLASGetThreading"),
                      symbols.function<void(int)>("BLASSetThreading"), nullptr};
  if (apple.get && apple.set) return s.settings.push_back(apple);

  // Any other library may pass its calls on to an OpenBLAS, as FlexiBLAS does.
  const auto setFlexi = symbols.function<void(int)>("flexiblas_set_num_threads");
  for (const char* name : platform::openBlasNames()) {
    void* const behind = platform::loadedLibrary(name);
    if (behind && takeOverOpenBlas(s, {behind})) return;
  }
  if (!setFlexi) return addOpenMp(s, symbols);
  addEveryOpenMp(s, symbols);
  const Turn turn;
  setFlexi(1);
}

bool takesManyCallers() { return state().mostCallers > 1; }

Turn::Turn() {
  State& s = state();
  {
    std::unique_lock lock(s.mutex);
    s.freed.wait(lock, [&] { return s.callers < s.mostCallers; });
    s.callers++;
    // Checked on every call, since another addon may share the library and raise the count.
    if (s.setShared && (!s.getShared || s.getShared() != 1)) s.setShared(1);
  }
  for (size_t i = 0; i < s.settings.size(); i++) {
    const Setting& setting = s.settings[i];
    before_[i] = setting.exchange ? setting.exchange(1) : setting.get();
    if (setting.set) setting.set(1);
  }
}

Turn::~Turn() {
  State& s = state();
  for (size_t i = s.settings.size(); i-- > 0;) {
    const Setting& setting = s.settings[i];
    if (setting.set) setting.set(before_[i]);
    else setting.exchange(before_[i]);
  }
  const std::lock_guard lock(s.mutex);
  s.callers--;
  s.freed.notify_one();
}

}  // namespace hh::lapack
