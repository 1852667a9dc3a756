#include "lapack/library.h"

#include <mutex>

#include "lapack/threads.h"
#include "platform/lapack.h"
#include "runtime/failure.h"

namespace hh::lapack {
namespace {

struct State {
  std::mutex mutex;
  bool decided = false;
  Symbols symbols;
  Library library;
};

// Never destroyed, since pool threads may outlive static destructors.
State& state() {
  static State* const instance = new State;
  return *instance;
}

// Accelerate's plain names are a LAPACK of 2009, so its suffix is tried before them.
Symbols symbolsOf(void* library) {
  for (const Symbols& symbols : {Symbols{library, "", "$NEWLAPACK"}, Symbols{library, "scipy_"}}) {
    if (symbols.routine("dgeqrt")) return symbols;
  }
  return {library};
}

// LAPACK's version, which also reveals the size of its integers. Each of the three numbers gets two
// 32-bit slots, and only a library with 64-bit integers overwrites the second.
struct Version {
  explicit Version(const Symbols& symbols) {
    const auto ilaver = reinterpret_cast<void (*)(int*, int*, int*)>(symbols.routine("ilaver"));
    if (ilaver) ilaver(parts[0], parts[1], parts[2]);
  }
  bool isWide() const { return parts[0][1] != -1; }
  std::string text() const {
    if (parts[0][0] == 0) return "";
    return std::to_string(parts[0][0]) + "." + std::to_string(parts[1][0]) + "." +
           std::to_string(parts[2][0]);
  }
  alignas(8) int parts[3][2] = {{0, -1}, {0, -1}, {0, -1}};
};

std::string whyUnusable(const Symbols& symbols) {
  constexpr const char* kWide = "it takes 64-bit integers, and 32-bit ones are needed";
  for (const char* stem : {"geqrt", "gemqrt", "geqrf", "geqp3", "gelqf", "gehrd"}) {
    for (const char letter : {'d', 's', 'c', 'z'}) {
      if (symbols.routine(letter + std::string(stem))) continue;
      // NumPy's OpenBLAS, and Julia's.
      if (symbols.routine("scipy_dgeqrt_64") || symbols.routine("dgeqrt_64")) return kWide;
      return std::string("it has no ") + letter + stem + "_";
    }
  }
  keepMklFromEndingTheProcess(symbols);  // Before its first call, which is the next line.
  return Version(symbols).isWide() ? kWide : "";
}

// The first word of a banner that starts with a digit.
std::string versionIn(const std::string& banner, const std::string& otherwise) {
  for (size_t at = 1; at < banner.size(); at++) {
    if (banner[at - 1] != ' ' || banner[at] < '0' || banner[at] > '9') continue;
    return banner.substr(at, banner.find_first_of(" -", at) - at);
  }
  return otherwise;
}

Library describe(const Symbols& symbols) {
  const std::string path = platform::libraryPathOf(symbols.routine("dgeqrt"));
  const std::string version = Version(symbols).text();
  if (symbols.suffix[0] == '$') return {"accelerate", path, version};
  if (const auto banner = symbols.function<void(char*, int)>("MKL_Get_Version_String")) {
    char text[256] = {};
    banner(text, sizeof text - 1);
    return {"mkl", path, versionIn(text, version)};
  }
  if (const auto config = symbols.function<const char*()>("openblas_get_config")) {
    // The reference LAPACK is not OpenBLAS, though it may well run on OpenBLAS's BLAS.
    if (platform::libraryPathOf(reinterpret_cast<void*>(config)) == path ||
        platform::resolvedPath(path).find("openblas") != std::string::npos) {
      return {"openblas", path, versionIn(config(), version)};
    }
  }
  return {"lapack", path, version};
}

// Returns the reason for a refusal, or "".
std::string tryLibrary(State& s, const std::string& path) {
  std::string reason;
  void* const library = platform::openLibrary(path, reason);
  if (!library) return reason;
  const Symbols symbols = symbolsOf(library);
  reason = whyUnusable(symbols);
  if (!reason.empty()) {
    platform::closeLibrary(library);
    return reason;
  }
  takeOverThreads(symbols);
  s.library = describe(symbols);
  s.symbols = symbols;
  return "";
}

}  // namespace

void load(const std::string& choice) {
  State& s = state();
  const std::lock_guard lock(s.mutex);
  if (s.decided) return;
  std::string reason;
  if (choice != "builtin") {
    // OpenBLAS would start a thread for each CPU as it loads. They would spin for a while, never
    // get work, and end the process if a container allows too few.
    platform::withVariable("OPENBLAS_NUM_THREADS", "1", [&] {
      if (!choice.empty()) return void(reason = tryLibrary(s, choice));
      for (const std::string& path : platform::lapackCandidates()) {
        if (tryLibrary(s, path).empty()) return;
      }
    });
  }
  if (!reason.empty()) {
    throw Failure(kBackend,
                  "HOUSEHOLDER_LAPACK must be the path of a LAPACK library or 'builtin', but '" +
                      choice + "' cannot be used: " + reason);
  }
  s.decided = true;
}

const Library& library() { return state().library; }

bool available() { return state().symbols.library != nullptr; }

bool concurrent() { return available() && takesManyCallers(); }

void* findRoutine(char letter, const char* stem) {
  return available() ? state().symbols.routine(letter + std::string(stem)) : nullptr;
}

}  // namespace hh::lapack
