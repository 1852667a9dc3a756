// What this process may really use: the host's resources, cut down by affinity and cgroups.
#pragma once

namespace hh {

int usableCpus();

// Bytes that can still be touched without swapping or meeting the container's limit.
double availableMemory();

}  // namespace hh
