// Every operation, by the name that JavaScript calls it. lib/addon/operations gives the arguments.
#pragma once

#include "operations/call.h"

namespace hh {

using Operations = std::vector<std::pair<const char*, Operation>>;

inline Operations& allOperations() {
  static Operations all;
  return all;
}

// Each file of operations defines one of these, which lists them as the addon loads.
struct Exported {
  Exported(std::initializer_list<Operations::value_type> group) {
    allOperations().insert(allOperations().end(), group);
  }
};

}  // namespace hh
