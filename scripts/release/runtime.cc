// The part of LLVM's C++ runtime that the addon uses, from the sources that come with zig. Each
// binary holds its own copy, so that it needs no C++ library on the user's machine.
//
// zig would build all of libc++ for each target, with its locales, streams and regular expressions,
// which takes longer than the addon does. If a release stops at an undefined name in namespace std,
// add the file that defines it here.
#define _LIBCPP_BUILDING_LIBRARY
#define _LIBCXXABI_BUILDING_LIBRARY
#define LIBCXX_BUILDING_LIBCXXABI
#define LIBCXXABI_NON_DEMANGLING_TERMINATE
// One of the files defines this for its header, which here is read earlier.
#define _LIBCPP_SHARED_PTR_DEFINE_LEGACY_INLINE_FUNCTIONS

// clang-format off
#include "libcxxabi/src/abort_message.cpp"
#include "libcxxabi/src/cxa_aux_runtime.cpp"
#include "libcxxabi/src/cxa_default_handlers.cpp"
#include "libcxxabi/src/cxa_exception.cpp"
#include "libcxxabi/src/cxa_exception_storage.cpp"
#include "libcxxabi/src/cxa_guard.cpp"
#include "libcxxabi/src/cxa_handlers.cpp"
#include "libcxxabi/src/cxa_personality.cpp"
#include "libcxxabi/src/cxa_virtual.cpp"
#include "libcxxabi/src/fallback_malloc.cpp"
#include "libcxxabi/src/private_typeinfo.cpp"
#include "libcxxabi/src/stdlib_exception.cpp"
#include "libcxxabi/src/stdlib_new_delete.cpp"
#include "libcxxabi/src/stdlib_stdexcept.cpp"
#include "libcxxabi/src/stdlib_typeinfo.cpp"
#ifdef __linux__
#include "libcxxabi/src/cxa_thread_atexit.cpp"
#endif

#include "libcxx/src/algorithm.cpp"
#include "libcxx/src/call_once.cpp"
#include "libcxx/src/chrono.cpp"
#include "libcxx/src/condition_variable.cpp"
#include "libcxx/src/exception.cpp"
#include "libcxx/src/functional.cpp"
#include "libcxx/src/future.cpp"
#include "libcxx/src/hash.cpp"
#include "libcxx/src/memory.cpp"
#include "libcxx/src/mutex.cpp"
#include "libcxx/src/new_helpers.cpp"
#include "libcxx/src/optional.cpp"
#include "libcxx/src/shared_mutex.cpp"
#include "libcxx/src/stdexcept.cpp"
#include "libcxx/src/string.cpp"
#include "libcxx/src/system_error.cpp"
#include "libcxx/src/thread.cpp"
#include "libcxx/src/variant.cpp"
#include "libcxx/src/verbose_abort.cpp"
#ifdef _WIN32
#include "libcxx/src/support/win32/thread_win32.cpp"
#endif
// clang-format on
