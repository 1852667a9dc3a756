#ifdef _WIN32

#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>

#include "platform/library.h"

namespace hh::platform {
namespace {

constexpr DWORD kLongestPath = 32768;

std::wstring wide(const std::string& text) {
  std::wstring result(text.size(), L'\0');
  result.resize(MultiByteToWideChar(CP_UTF8, 0, text.data(), int(text.size()), result.data(),
                                    int(result.size())));
  return result;
}

std::string utf8(const std::wstring& text) {
  std::string result(3 * text.size(), '\0');
  result.resize(WideCharToMultiByte(CP_UTF8, 0, text.data(), int(text.size()), result.data(),
                                    int(result.size()), nullptr, nullptr));
  return result;
}

// For the calls that fill a buffer and return the length, or 0 when they fail.
template <class F>
std::wstring filledBy(const F& fill) {
  std::wstring text(kLongestPath, L'\0');
  const DWORD length = fill(text.data(), kLongestPath);
  text.resize(length < kLongestPath ? length : 0);
  return text;
}

std::string describe(DWORD error) {
  const std::string text = utf8(filledBy([&](wchar_t* buffer, DWORD size) {
    return FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, nullptr,
                          error, 0, buffer, size / 2, nullptr);
  }));
  return text.substr(0, text.find_last_not_of(". \r\n") + 1) + " (Windows error " +
         std::to_string(error) + ")";
}

HMODULE moduleOf(const void* address, DWORD flags) {
  HMODULE module = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | flags, static_cast<LPCWSTR>(address),
                     &module);
  return module;
}

}  // namespace

// The default search would take the DLL, or one that it needs, from the working directory. These
// flags allow only the DLL's own folder, Node's and the system's.
void* openLibrary(const std::string& path, std::string& reason) {
  std::wstring file = wide(path);
  DWORD flags = LOAD_LIBRARY_SEARCH_DEFAULT_DIRS;
  if (path.find_first_of("/\\:") != std::string::npos) {
    file = filledBy([&](wchar_t* buffer, DWORD size) {
      return GetFullPathNameW(file.c_str(), size, buffer, nullptr);
    });
    flags |= LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR;
  }
  DWORD mode = 0;
  SetThreadErrorMode(SEM_FAILCRITICALERRORS, &mode);  // A damaged DLL would open a dialog.
  const HMODULE library = LoadLibraryExW(file.c_str(), nullptr, flags);
  const DWORD error = GetLastError();
  SetThreadErrorMode(mode, nullptr);
  if (!library) reason = describe(error);
  return library;
}

void* loadedLibrary(const char* name) {
  HMODULE module = nullptr;
  GetModuleHandleExW(0, wide(name).c_str(), &module);
  return module;
}

void closeLibrary(void* library) { FreeLibrary(static_cast<HMODULE>(library)); }

void* findSymbol(void* library, const std::string& name) {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(library), name.c_str()));
}

std::string libraryPathOf(const void* address) {
  const HMODULE module = moduleOf(address, GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT);
  if (!module) return "";
  return utf8(filledBy(
      [&](wchar_t* buffer, DWORD size) { return GetModuleFileNameW(module, buffer, size); }));
}

std::string resolvedPath(const std::string& path) {
  const HANDLE file = CreateFileW(wide(path).c_str(), 0, FILE_SHARE_READ | FILE_SHARE_WRITE,
                                  nullptr, OPEN_EXISTING, 0, nullptr);
  if (file == INVALID_HANDLE_VALUE) return path;
  const std::string resolved = utf8(filledBy([&](wchar_t* buffer, DWORD size) {
    return GetFinalPathNameByHandleW(file, buffer, size, 0);
  }));
  CloseHandle(file);
  return resolved.empty() ? path : resolved;
}

std::vector<std::string> namesIn(const std::string& folder) {
  std::vector<std::string> names;
  WIN32_FIND_DATAW entry;
  const HANDLE listing = FindFirstFileW(wide(folder + "\\*").c_str(), &entry);
  if (listing == INVALID_HANDLE_VALUE) return names;
  do {
    names.push_back(utf8(entry.cFileName));
  } while (FindNextFileW(listing, &entry));
  FindClose(listing);
  return names;
}

std::string variable(const char* name) {
  return utf8(filledBy([&](wchar_t* buffer, DWORD size) {
    return GetEnvironmentVariableW(wide(name).c_str(), buffer, size);
  }));
}

void withVariable(const char* name, const char* value, const std::function<void()>& body) {
  const std::wstring key = wide(name), before = wide(variable(name));
  SetEnvironmentVariableW(key.c_str(), wide(value).c_str());
  body();
  SetEnvironmentVariableW(key.c_str(), before.empty() ? nullptr : before.c_str());
}

void pinAddon() {
  moduleOf(reinterpret_cast<const void*>(&pinAddon), GET_MODULE_HANDLE_EX_FLAG_PIN);
}

}  // namespace hh::platform

#endif
