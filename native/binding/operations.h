// Every operation, by the name that JavaScript calls it. lib/addon/interface.ts gives the
// arguments.
#pragma once

#include "binding/call.h"

namespace hh {

using Operations = std::vector<std::pair<const char*, Operation>>;

Operations factorOperations();
Operations solverOperations();
Operations denseOperations();

}  // namespace hh
