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
  const Padded<double> a(matrix, Access::Read, Reach::Rows), s(values, k);
  const Padded<double> u(left, Access::Write, Reach::Rows);
  const Padded<double> vAdjoint(right, Access::Write, Reach::Rows);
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
  const Padded<double> a(matrix, Access::Write, Reach::Rows), w(values, n);
  std::vector<int> integers(3 + 5 * n);
  return withWorkspace<double>({1 + 6 * n + 2 * n * n, n, n}, [&](double* work, Index size) {
           return routine('V', 'L', n, a.data, a.ld, w.data, work, size, integers.data(),
                          Index(integers.size()));
         }) == 0;
}

// The steps of those two that we have no kernels for.

// A to an upper bidiagonal, for no more columns than rows.
inline void gebrd(View<double> matrix, double* diagonal, double* above, double* leftScales,
                  double* rightScales) {
  static const Routine<double> routine("gebrd");
  const Index n = matrix.cols;
  const Padded<double> a(matrix, Access::Write, Reach::Rows), d(diagonal, n), e(above, n);
  const Padded<double> left(leftScales, n), right(rightScales, n);
  withWorkspace<double>({a.rows, a.rows + n, n}, [&](double* work, Index size) {
    return routine(a.rows, n, a.data, a.ld, d.data, e.data, left.data, right.data, work, size);
  });
}

// The SVD of an upper bidiagonal. The values replace the diagonal.
inline bool bdsdc(double* diagonal, double* above, View<double> left, View<double> right) {
  static const Routine<double> routine("bdsdc");
  const Index n = left.rows;
  const Padded<double> d(diagonal, n), e(above, n), u(left, Access::Write, Reach::Rows);
  const Padded<double> vAdjoint(right, Access::Write, Reach::Rows);
  const Dense<double> work = paddedArray<double>(narrow(3 * n * n + 4 * n), n + 1);
  std::vector<int> integers(8 * n);
  return routine('U', 'I', n, d.data, e.data, u.data, u.ld, vAdjoint.data, vAdjoint.ld, work.data,
                 integers.data(), work.data, integers.data()) == 0;
}

// The eigenvectors of a symmetric tridiagonal. The values replace the diagonal.
inline bool stedc(double* diagonal, double* below, View<double> vectors) {
  static const Routine<double> routine("stedc");
  const Index n = vectors.rows, size = narrow(1 + 4 * n + n * n);
  const Padded<double> d(diagonal, n), e(below, n), z(vectors, Access::Write, Reach::Rows);
  std::vector<int> integers(3 + 5 * n);
  return routine('I', n, d.data, e.data, z.data, z.ld, paddedArray<double>(size, n).data, size,
                 integers.data(), Index(integers.size())) == 0;
}

}  // namespace hh::lapack
