#ifdef __APPLE__
#include <mach/mach.h>
#include <sys/sysctl.h>

#include <algorithm>
#include <cstdint>
#include <limits>

#include "platform/machine.h"

namespace hh {
namespace {

template <class T>
T setting(const char* name, T otherwise) {
  T value;
  size_t size = sizeof value;
  return sysctlbyname(name, &value, &size, nullptr, 0) == 0 && size == sizeof value ? value
                                                                                    : otherwise;
}

}  // namespace

int usableCpus() { return std::max(1, setting<int>("hw.activecpu", 1)); }

// macOS keeps almost no page free, and makes room by dropping or compressing idle ones. Only the
// wired pages, and those that hold what is already compressed, cannot be had.
double availableMemory() {
  const auto installed = double(setting("hw.memsize", std::numeric_limits<std::uint64_t>::max()));
  static const mach_port_t host = mach_host_self();  // Each call would take a new reference.
  vm_size_t page = 0;
  vm_statistics64_data_t pages;
  mach_msg_type_number_t count = HOST_VM_INFO64_COUNT;
  if (host_page_size(host, &page) != KERN_SUCCESS ||
      host_statistics64(host, HOST_VM_INFO64, reinterpret_cast<host_info64_t>(&pages), &count) !=
          KERN_SUCCESS) {
    return installed;
  }
  const double held = (double(pages.wire_count) + pages.compressor_page_count) * double(page);
  return std::max(installed - held, 0.0);
}

}  // namespace hh
#endif
