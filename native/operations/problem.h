// A least-squares problem as the arguments of a call.
#pragma once

#include "lstsq/reduce.h"
#include "operations/call.h"
#include "runtime/failure.h"

namespace hh {

inline Problem problemOf(Call& call, const char* aName, const char* bName) {
  Problem problem;
  problem.a = call.source(aName);
  problem.b = call.source(bName);
  requireRows(problem.b, problem.a.rows);
  return problem;
}

inline void requireRealColumn(const Source& source, Index rows) {
  requireRows(source, rows);
  if (source.cols == 1 && !isComplexType(source.dtype)) return;
  throw Failure(kInvalidInput, std::string(source.name) + " must be one real column");
}

// Checks that the reduction fits beside `bytes` more, and takes the inputs as they are now.
inline void secure(Call& call, Problem& problem, DType dtype, double bytes) {
  call.reserve(reductionBytes(problem, dtype) + bytes, bytesOf(problem.a) + bytesOf(problem.b));
  problem.a = call.snapshot(problem.a);
  problem.b = call.snapshot(problem.b);
}

inline double flopsOf(const Problem& p) {
  return 2.0 * p.rows() * p.cols() * (std::min(p.rows(), p.unknowns()) + 8);
}

}  // namespace hh
