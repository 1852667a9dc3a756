// The further real decompositions that the drop-ins need. No view given to them may be empty, and
// every entry must be finite: NaN can keep the iterative ones from ever ending. Each returns
// whether it converged.
#pragma once

#include <vector>

#include "lapack/fortran.h"

namespace hh::lapack {

// The thin SVD, or the values alone if `left` is empty. It destroys A.
inline bool gesdd(View<double> matrix, double* values, View<double> left, View<double> right) {
  static const Routine<double> routine("gesdd");
  const Index k = std::min(matrix.rows, matrix.cols), longer = std::max(matrix.rows, matrix.cols);
  narrow(5 * k * (k + 2) + k + longer);  // LAPACK would overflow in computing its workspace.
  const Roomy<double> a(matrix, Access::Read, Reach::Rows), s(values, k);
  const Roomy<double> u(left, Access::Write, Reach::Rows);
  const Roomy<double> vAdjoint(right, Access::Write, Reach::Rows);
  std::vector<int> integers(8 * k);
  // Far from square, it works on a triangle, and the longer side costs no workspace.
  const Index least = u.empty() ? 10 * k : 4 * k * k + 7 * k;
  return withWorkspace<double>({least, 3 * k, k}, [&](double* work, Index size) {
           return routine(u.empty() ? 'N' : 'S', a.rows, a.cols, a.data, a.ld, s.data, u.data, u.ld,
                          vAdjoint.data, vAdjoint.ld, work, size, integers.data());
         }) == 0;
}

// Reads the lower triangle, and overwrites A with the eigenvectors.
inline bool syevd(View<double> matrix, double* values) {
  static const Routine<double> routine("syevd");
  const Index n = matrix.rows;
  const Roomy<double> a(matrix, Access::Write, Reach::Rows), w(values, n);
  std::vector<int> integers(3 + 5 * n);
  return withWorkspace<double>({1 + 6 * n + 2 * n * n, n, n}, [&](double* work, Index size) {
           return routine('V', 'L', n, a.data, a.ld, w.data, work, size, integers.data(),
                          Index(integers.size()));
         }) == 0;
}

// Right eigenvectors with no balancing, which can cost a nearly triangular matrix its accuracy. It
// destroys A.
inline bool geevx(View<double> matrix, double* real, double* imaginary, View<double> vectors) {
  static const Routine<double> routine("geevx");
  const Index n = matrix.rows;
  const Roomy<double> a(matrix, Access::Read, Reach::Rows), re(real, n), im(imaginary, n);
  const Roomy<double> v(vectors, Access::Write, Reach::Rows);
  const Dense<double> unused = roomyArray<double>(n);
  int low = 0, high = 0;
  double norm = 0;
  return withWorkspace<double>({3 * n, 2 * n, n}, [&](double* work, Index size) {
           return routine('N', 'N', 'V', 'N', n, a.data, a.ld, re.data, im.data, unused.data, 1,
                          v.data, v.ld, &low, &high, unused.data, &norm, unused.data, unused.data,
                          work, size, &low);
         }) == 0;
}

}  // namespace hh::lapack
