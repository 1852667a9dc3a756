// The further real decompositions that the drop-ins need. No view given to them may be empty, and
// every entry must be finite: NaN can keep the iterative ones from ever ending.
#pragma once

#include <vector>

#include "lapack/fortran.h"

namespace hh::lapack {

// `swaps` comes back 1-based. A zero pivot is left on the diagonal for the caller to see.
inline void getrf(View<double> a, int* swaps) {
  static const Routine<double> routine("getrf");
  routine(a.rows, a.cols, a.data, a.ld, swaps);
}

// The others return whether they succeeded. This one reads and writes the upper triangle.
inline bool potrf(View<double> a) {
  static const Routine<double> routine("potrf");
  return routine('U', a.rows, a.data, a.ld) == 0;
}

// The thin SVD, or the values alone if `u` is empty. It destroys A.
inline bool gesdd(View<double> a, double* values, View<double> u, View<double> vAdjoint) {
  static const Routine<double> routine("gesdd");
  const Index k = std::min(a.rows, a.cols);
  narrow(5 * k * (k + 2) + a.rows + a.cols);  // LAPACK would overflow in computing its workspace.
  std::vector<int> integers(8 * k);
  return withWorkspace<double>([&](double* work, Index size) {
           return routine(u.empty() ? 'N' : 'S', a.rows, a.cols, a.data, a.ld, values, u.data, u.ld,
                          vAdjoint.data, vAdjoint.ld, work, size, integers.data());
         }) == 0;
}

// Reads the lower triangle, and overwrites A with the eigenvectors.
inline bool syevd(View<double> a, double* values) {
  static const Routine<double> routine("syevd");
  narrow(2 * a.rows * (a.rows + 4));
  std::vector<int> integers(3 + 5 * a.rows);
  return withWorkspace<double>([&](double* work, Index size) {
           return routine('V', 'L', a.rows, a.data, a.ld, values, work, size, integers.data(),
                          Index(integers.size()));
         }) == 0;
}

// Right eigenvectors with no balancing, which can cost a nearly triangular matrix its accuracy.
inline bool geevx(View<double> a, double* re, double* im, View<double> vectors) {
  static const Routine<double> routine("geevx");
  std::vector<double> unused(a.rows);
  int low = 0, high = 0;
  double norm = 0;
  return withWorkspace<double>([&](double* work, Index size) {
           return routine('N', 'N', 'V', 'N', a.rows, a.data, a.ld, re, im, unused.data(), 1,
                          vectors.data, vectors.ld, &low, &high, unused.data(), &norm,
                          unused.data(), unused.data(), work, size, &low);
         }) == 0;
}

}  // namespace hh::lapack
