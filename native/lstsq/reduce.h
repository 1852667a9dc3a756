// Reducing a least-squares problem to a triangle in one read, with Q thrown away as it is made.
#pragma once

#include <vector>

#include "dense/source.h"
#include "qr/heavy_rows.h"

namespace hh {

struct Request;

// min ‖√W (A X - B)‖, where A may have a column of ones in front.
struct Problem {
  Source a, b;
  bool intercept = false;
  const double* weights = nullptr;

  Index rows() const { return a.rows; }
  Index unknowns() const { return a.cols + intercept; }
  Index cols() const { return unknowns() + b.cols; }
  bool hasStiffWeights() const { return areStiff(weights, rows()); }

  // Reads rows of [A B] from `first` on, without the weights. Returns whether they are finite.
  template <class T>
  bool readRows(Index first, View<T> to) const {
    to.colRange(0, intercept).fill(T(1));
    return read(a.rowRange(first, to.rows), to.colRange(intercept, a.cols)) &&
           read(b.rowRange(first, to.rows), to.colRange(unknowns(), b.cols));
  }

  // The same, each times the root of its weight.
  template <class T>
  bool readWeighted(Index first, View<T> to) const {
    if (!readRows(first, to)) return false;
    if (!weights) return true;
    const Dense<Real<T>> roots(to.rows);
    for (Index i = 0; i < to.rows; i++) roots[i] = Real<T>(std::sqrt(weights[first + i]));
    for (Index j = 0; j < to.cols; j++) {
      for (Index i = 0; i < to.rows; i++) to(i, j) *= roots[i];
    }
    return true;
  }
};

// Qᴴ √W [A B] = [R C; 0 E].
template <class T>
struct Reduced {
  Dense<T> rc;                // [R C], with zeros below the diagonal.
  std::vector<Real<T>> rest;  // The norms of E's columns.
  bool isByTsqr = false;      // It came from the tall path.

  View<T> r() const { return rc.colRange(0, rc.cols - Index(rest.size())); }
  View<T> c() const { return rc.from(0, r().cols); }
};

// R has min(m, n) rows, and may have overflowed.
template <class T>
Reduced<T> reduceUnchecked(const Problem& problem);

template <class T>
Reduced<T> reduce(const Problem& problem) {
  Reduced<T> result = reduceUnchecked<T>(problem);
  if (!kernels<T>().finite(result.rc)) throwOverflow("The factorization of A");
  return result;
}

// The rank rule's τ for a reduction in that type.
double reductionRankTol(const Problem& problem, DType dtype);

// The QR with which a model chooses its columns. It keeps them in order, and drops one by the
// caller's `tol` if that is given, or else by the rank rule. If A is the triangle of other rows,
// `priorRows` counts them.
Request modelRequest(const Problem& problem, double tol, Index priorRows);

// A bound on the scratch memory of `reduce`, and of `reduceByNormalEquations`.
double reductionBytes(const Problem& problem, DType dtype);

}  // namespace hh
