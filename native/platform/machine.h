// What this process may really use: the host's resources, cut down by its affinity and by the
// limits of its container (a cgroup on Linux, a job object on Windows).
#pragma once

namespace hh {

int usableCpus();

// Bytes that can still be touched without swapping or meeting the container's limit.
double availableMemory();

}  // namespace hh
