// Shared libraries, opened at run time. Every path and message is UTF-8.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace hh::platform {

// Opens a library by its path, or by a bare name in the system's own folders, which the working
// directory is not. Returns null, with the system's reason, if it cannot.
void* openLibrary(const std::string& path, std::string& reason);

// A library that the process has loaded already, or null. It then stays loaded.
void* loadedLibrary(const char* name);

void closeLibrary(void* library);

// Null if it is absent. Except on Windows, the libraries that this one needs are searched too.
void* findSymbol(void* library, const std::string& name);

// The file that holds an address, as it was opened, or "".
std::string libraryPathOf(const void* address);

// The same file with every symbolic link followed.
std::string resolvedPath(const std::string& path);

// The names in a folder, in any order. A folder that cannot be read has none.
std::vector<std::string> namesIn(const std::string& folder);

// A variable of the process's environment, or "".
std::string variable(const char* name);

// Runs `body` with a variable set, for a library that reads it as it loads. `body` must not throw.
void withVariable(const char* name, const char* value, const std::function<void()>& body);

// Keeps the addon in memory until the process ends.
void pinAddon();

}  // namespace hh::platform
