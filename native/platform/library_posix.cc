#ifndef _WIN32

#include <dirent.h>
#include <dlfcn.h>

#include <cstdlib>

#include "platform/library.h"

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#else
extern "C" char** environ;
#endif

namespace hh::platform {

void* openLibrary(const std::string& path, std::string& reason) {
  std::string file = path;
#ifdef __APPLE__
  // dyld would try a bare name in the working directory. DYLD_LIBRARY_PATH still comes first.
  if (file.find('/') == std::string::npos) file = "/usr/local/lib/" + file;
#endif
  void* const library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!library) {
    const char* const message = dlerror();
    reason = message ? message : "it cannot be opened";
  }
  return library;
}

void* loadedLibrary(const char* name) { return dlopen(name, RTLD_LAZY | RTLD_LOCAL | RTLD_NOLOAD); }

void closeLibrary(void* library) { dlclose(library); }

void* findSymbol(void* library, const std::string& name) { return dlsym(library, name.c_str()); }

std::string libraryPathOf(const void* address) {
  Dl_info info;
  return dladdr(address, &info) && info.dli_fname ? info.dli_fname : "";
}

std::string resolvedPath(const std::string& path) {
  char* const resolved = realpath(path.c_str(), nullptr);
  const std::string result = resolved ? resolved : path;
  std::free(resolved);
  return result;
}

std::vector<std::string> namesIn(const std::string& folder) {
  std::vector<std::string> names;
  if (DIR* const listing = opendir(folder.c_str())) {
    while (const dirent* const entry = readdir(listing)) names.push_back(entry->d_name);
    closedir(listing);
  }
  return names;
}

std::string variable(const char* name) {
  const char* const value = std::getenv(name);
  return value ? value : "";
}

// setenv may free the list of variables while another thread reads it. So the process gets a new
// list, which is never freed, with ours in front; stepping past that entry takes it out again.
void withVariable(const char* name, const char* value, const std::function<void()>& body) {
  struct List {
    std::string first;
    std::vector<char*> entries;
    List* earlier;
  };
  static List* latest = nullptr;
  const char* const before = std::getenv(name);
  latest = new List{std::string(name) + "=" + value, {}, latest};
  std::vector<char*>& entries = latest->entries;
  entries.push_back(latest->first.data());
  for (char** entry = environ; entry && *entry; entry++) entries.push_back(*entry);
  entries.push_back(nullptr);

  environ = entries.data();
  body();
  // A call within `body` leaves a copy of the list, with the same entry in front.
  if (environ == entries.data() || (environ && *environ == entries.front())) {
    environ++;
  } else {  // Another thread has added a variable, and so copied the list.
    const std::string kept = before ? before : "";
    unsetenv(name);
    if (before) setenv(name, kept.c_str(), 1);
  }
}

void pinAddon() {
  const std::string self = libraryPathOf(reinterpret_cast<const void*>(&pinAddon));
  if (!self.empty()) dlopen(self.c_str(), RTLD_LAZY | RTLD_LOCAL | RTLD_NOLOAD | RTLD_NODELETE);
}

}  // namespace hh::platform

#endif
