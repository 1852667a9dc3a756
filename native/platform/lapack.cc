#include "platform/lapack.h"

#include <algorithm>

#include "platform/library.h"

namespace hh::platform {
namespace {

using Patterns = std::initializer_list<const char*>;

bool isAbsolute(const std::string& path) {
#ifdef _WIN32
  const auto isSlash = [&](size_t i) { return path[i] == '\\' || path[i] == '/'; };
  return path.size() >= 3 && (path[1] == ':' ? isSlash(2) : isSlash(0) && isSlash(1));
#else
  return !path.empty() && path[0] == '/';
#endif
}

struct Candidates {
  void add(Patterns names) { paths.insert(paths.end(), names.begin(), names.end()); }

  // A folder that is unset or relative would mean the working directory, and is passed over.
  void addUnder(const std::string& folder, Patterns patterns) {
    if (!isAbsolute(folder)) return;
    for (const char* pattern : patterns) expand(folder, pattern);
  }

  // Each part of the pattern may hold one star. The highest version is tried first.
  void expand(const std::string& folder, const std::string& pattern) {
    const size_t star = pattern.find('*');
    if (star == std::string::npos) return paths.push_back(folder + "/" + pattern);
    const size_t start = pattern.rfind('/', star) + 1;
    const size_t end = std::min(pattern.find('/', star), pattern.size());
    const std::string parent = start ? folder + "/" + pattern.substr(0, start - 1) : folder;
    const std::string head = pattern.substr(start, star - start);
    const std::string tail = pattern.substr(star + 1, end - star - 1);
    std::vector<std::string> names = namesIn(parent);
    std::sort(names.rbegin(), names.rend());
    for (const std::string& name : names) {
      if (name.size() < head.size() + tail.size() || name.compare(0, head.size(), head) != 0 ||
          name.compare(name.size() - tail.size(), tail.size(), tail) != 0) {
        continue;
      }
      if (end == pattern.size()) paths.push_back(parent + "/" + name);
      else expand(parent + "/" + name, pattern.substr(end + 1));
    }
  }

  std::vector<std::string> paths;
};

}  // namespace

#if defined(_WIN32)

std::vector<std::string> lapackCandidates() {
  const std::string conda = variable("CONDA_PREFIX"), python = variable("VIRTUAL_ENV");
  Candidates c;
  c.addUnder(conda, {"Library/bin/openblas.dll", "Library/bin/mkl_rt*.dll"});
  c.addUnder(variable("MKLROOT"), {"bin/mkl_rt*.dll", "redist/intel64/mkl_rt*.dll"});
  const Patterns tuned = {"libopenblas.dll",       "openblas.dll", "scipy_openblas.dll",
                          "libscipy_openblas.dll", "mkl_rt.3.dll", "mkl_rt.2.dll"};
  c.add(tuned);
  const std::string path = variable("PATH") + ";";
  for (size_t start = 0, end; (end = path.find(';', start)) != std::string::npos; start = end + 1) {
    std::string folder = path.substr(start, end - start);
    folder.erase(std::remove(folder.begin(), folder.end(), '"'), folder.end());
    c.addUnder(folder, tuned);
  }
  for (const std::string& root : {python, conda}) {
    c.addUnder(root, {"Lib/site-packages/scipy_openblas32/lib/*scipy_openblas.dll",
                      "Lib/site-packages/scipy.libs/libscipy_openblas*.dll"});
  }
  c.addUnder(python, {"Library/bin/mkl_rt*.dll"});
  c.addUnder(conda, {"Library/bin/liblapack.dll"});
  return c.paths;
}

std::vector<const char*> openMpRuntimeNames() {
  return {"libgomp-1.dll", "libomp.dll", "libiomp5md.dll", "libomp140.x86_64.dll", "vcomp140.dll"};
}

std::vector<const char*> openBlasNames() { return {"libopenblas.dll", "openblas.dll"}; }

const char* intelOpenMpName() { return "libiomp5md.dll"; }

#elif defined(__APPLE__)

std::vector<std::string> lapackCandidates() {
  const std::string conda = variable("CONDA_PREFIX"), python = variable("VIRTUAL_ENV");
  Candidates c;
  c.addUnder(conda, {"lib/libopenblas.0.dylib", "lib/libmkl_rt*.dylib"});
  c.addUnder(variable("MKLROOT"), {"lib/libmkl_rt*.dylib"});
  c.addUnder(variable("HOMEBREW_PREFIX"), {"opt/openblas/lib/libopenblas.dylib"});
  c.add({"/opt/homebrew/opt/openblas/lib/libopenblas.dylib",
         "/usr/local/opt/openblas/lib/libopenblas.dylib", "/opt/local/lib/libopenblas.dylib",
         "libopenblas.dylib"});
  for (const std::string& root : {python, conda}) {
    c.addUnder(root, {"lib/python3*/site-packages/scipy_openblas32/lib/libscipy_openblas*.dylib",
                      "lib/python3*/site-packages/scipy/.dylibs/libscipy_openblas*.dylib"});
  }
  c.addUnder(python, {"lib/libmkl_rt*.dylib"});
  // No such file exists: the system serves it from its cache.
  c.add({"/System/Library/Frameworks/Accelerate.framework/Accelerate"});
  c.addUnder(conda, {"lib/liblapack.3.dylib"});
  c.add({"/opt/homebrew/opt/lapack/lib/liblapack.dylib",
         "/usr/local/opt/lapack/lib/liblapack.dylib"});
  return c.paths;
}

// dlsym reaches them all, and a bare name would be looked for in the working directory.
std::vector<const char*> openMpRuntimeNames() { return {}; }
std::vector<const char*> openBlasNames() { return {}; }

const char* intelOpenMpName() { return "libiomp5.dylib"; }

#else

std::vector<std::string> lapackCandidates() {
  const std::string conda = variable("CONDA_PREFIX"), python = variable("VIRTUAL_ENV");
  Candidates c;
  c.addUnder(conda, {"lib/libopenblas.so.0", "lib/libmkl_rt.so*"});
  c.addUnder(variable("MKLROOT"), {"lib/libmkl_rt.so*", "lib/intel64/libmkl_rt.so*"});
  // Fedora's plain name is its serial build, so "p" for pthreads and "o" for OpenMP go first.
  // Alpine's ends in 3.
  c.add({"libopenblasp.so.0", "libopenblaso.so.0", "libopenblas.so.0", "libopenblas.so.3",
         "libopenblas.so", "libmkl_rt.so.3", "libmkl_rt.so.2", "libmkl_rt.so", "libflexiblas.so.3",
         "libscipy_openblas.so"});
  c.addUnder(variable("HOMEBREW_PREFIX"), {"opt/openblas/lib/libopenblas.so.0"});
  for (const std::string& root : {python, conda}) {
    c.addUnder(root, {"lib/python3*/site-packages/scipy_openblas32/lib/libscipy_openblas*.so",
                      "lib/python3*/site-packages/scipy.libs/libscipy_openblas*.so"});
  }
  c.addUnder(python, {"lib/libmkl_rt.so*"});
  c.addUnder(conda, {"lib/liblapack.so.3"});
  c.add({"liblapack.so.3", "liblapack.so"});
  return c.paths;
}

std::vector<const char*> openMpRuntimeNames() {
  return {"libgomp.so.1", "libomp.so", "libomp.so.5", "libiomp5.so"};
}

std::vector<const char*> openBlasNames() {
  return {"libopenblaso.so.0", "libopenblasp.so.0", "libopenblas.so.0"};
}

const char* intelOpenMpName() { return "libiomp5.so"; }

#endif

}  // namespace hh::platform
