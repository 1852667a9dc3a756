#ifdef _WIN32
#ifndef NOMINMAX
#define NOMINMAX
#endif
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
// These need windows.h first.
#include <malloc.h>
#include <process.h>
#include <psapi.h>

#include <algorithm>
#include <limits>

#include "platform/machine.h"
#include "platform/pages.h"
#include "platform/threads.h"

namespace hh {
namespace {

// Reads a limit of the job object that this process is in. False outside any.
template <class T>
bool readJob(JOBOBJECTINFOCLASS kind, T& result) {
  return QueryInformationJobObject(nullptr, kind, &result, sizeof result, nullptr);
}

// Windows has this call from version 10, 1607.
void nameThisThread() {
  const auto found = GetProcAddress(GetModuleHandleW(L"kernelbase.dll"), "SetThreadDescription");
  const auto describe =
      reinterpret_cast<HRESULT(WINAPI*)(HANDLE, PCWSTR)>(reinterpret_cast<void*>(found));
  if (describe) describe(GetCurrentThread(), L"householder");
}

unsigned __stdcall enter(void* function) {
  nameThisThread();
  reinterpret_cast<void (*)()>(function)();
  return 0;
}

}  // namespace

int usableCpus() {
  const double all = GetActiveProcessorCount(ALL_PROCESSOR_GROUPS);
  double cpus = all;
  // The mask is empty for a process whose threads span several groups of 64 processors.
  DWORD_PTR allowed = 0, system = 0;
  if (GetProcessAffinityMask(GetCurrentProcess(), &allowed, &system) && allowed != 0) {
    cpus = __builtin_popcountll(allowed);
  }
  // A rate is a share of the whole machine, in hundredths of a percent.
  JOBOBJECT_CPU_RATE_CONTROL_INFORMATION rate{};
  constexpr DWORD capped =
      JOB_OBJECT_CPU_RATE_CONTROL_ENABLE | JOB_OBJECT_CPU_RATE_CONTROL_HARD_CAP;
  if (readJob(JobObjectCpuRateControlInformation, rate) && (rate.ControlFlags & capped) == capped) {
    cpus = std::min(cpus, all * (rate.CpuRate + 1) / 1e4);
  }
  return std::max(1, int(cpus));
}

double availableMemory() {
  double bytes = std::numeric_limits<double>::infinity();
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  // Despite its name, the second figure is what this process may still commit.
  if (GlobalMemoryStatusEx(&status)) {
    bytes = double(std::min(status.ullAvailPhys, status.ullAvailPageFile));
  }
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION job{};
  PROCESS_MEMORY_COUNTERS used{};
  if (readJob(JobObjectExtendedLimitInformation, job) &&
      K32GetProcessMemoryInfo(GetCurrentProcess(), &used, sizeof used)) {
    const auto heed = [&](DWORD flag, SIZE_T limit) {
      if (!(job.BasicLimitInformation.LimitFlags & flag)) return;
      bytes = std::min(bytes, double(limit) - double(used.PagefileUsage));
    };
    heed(JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit);
    heed(JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit);
  }
  return std::max(bytes, 0.0);
}

// Alignment past a page serves only huge pages, and here its padding would count as memory in use.
void* allocateAligned(std::size_t bytes, std::size_t alignment) {
  return _aligned_malloc(bytes, std::min<std::size_t>(alignment, 4096));
}

void freeAligned(void* data) { _aligned_free(data); }

bool startThread(void (*body)()) {
  const auto thread = _beginthreadex(nullptr, kStackBytes, enter, reinterpret_cast<void*>(body),
                                     STACK_SIZE_PARAM_IS_A_RESERVATION, nullptr);
  if (thread) CloseHandle(reinterpret_cast<HANDLE>(thread));
  return thread != 0;
}

// ExitProcess ends every other thread before any DLL cleans up, so no job outlives the BLAS.
// A DLL's atexit handlers run after that, where `stop` would wait for dead threads for ever.
void beforeLibrariesClose(void (*)()) {}

}  // namespace hh

// An import library would bind Node-API to a file named node.exe, and the addon would not load in
// a program of any other name. So the release lists the functions in HH_NODE_API, and the slots
// that their calls go through are filled from whichever program has loaded the addon.
#ifdef HH_NODE_API
namespace {
FARPROC fromHost(const char* name) {
  const HMODULE shared = GetModuleHandleW(L"libnode.dll");
  return GetProcAddress(shared ? shared : GetModuleHandleW(nullptr), name);
}
}  // namespace

#define HH_IMPORT(name) FARPROC __imp_##name = fromHost(#name);
extern "C" {
HH_NODE_API(HH_IMPORT)
}
#endif
#endif
