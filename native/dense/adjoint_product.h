// The product Aᴴ B, where A and B may have far more rows than columns.
#pragma once

#include "dense/source.h"

namespace hh {

// C = Aᴴ B, on the pool. If B equals A, then C is exactly Hermitian, and costs half as much.
template <class T>
void multiplyAdjoint(const Source& a, const Source& b, View<T> c);

}  // namespace hh
