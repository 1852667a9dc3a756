#include "solve/accumulate.h"

#include "factor/tall.h"

namespace hh {

template <class T>
void accumulate(View<T> triangle, const Problem& problem) {
  const Index cols = problem.cols(), n = problem.unknowns();
  const Dense<T> t(kGroup * cols);
  if (problem.rows() <= std::max<Index>(2 * cols, 256)) {
    const Dense<T> block(problem.rows(), cols);
    if (!problem.readRows<T>(0, block)) {
      requireFinite(problem.a);
      throwNotFinite(problem.b);
    }
    absorb<T>(triangle, block, Below::Rows, t.data);
  } else {
    const Reduced<T> batch = reduce<T>(problem);
    const Dense<T> lower = Dense<T>::zeros(cols, cols);
    lower.rowRange(0, n).assign(batch.rc);
    lower(n, n) = batch.rest[0];
    absorb<T>(triangle, lower, Below::Triangle, t.data);
  }
  if (!kernels<T>().finite(triangle)) throwOverflow("The factorization of A");
}

template void accumulate<double>(View<double>, const Problem&);

}  // namespace hh
