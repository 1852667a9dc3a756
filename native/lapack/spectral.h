// LAPACK's drivers for the SVD and for Hermitian eigenvalues. No matrix given to them may be empty,
// and every entry must be finite, since NaN can keep an iteration from ever ending. Each returns
// whether it converged.
#pragma once

#include <vector>

#include "lapack/fortran.h"

namespace hh::lapack {

// The thin SVD, or the values alone if `left` is empty. It destroys A.
template <class T>
bool gesdd(View<T> matrix, Real<T>* values, View<T> left, View<T> right) {
  static const Routine<T> routine("gesdd");
  const Index k = std::min(matrix.rows, matrix.cols), longer = std::max(matrix.rows, matrix.cols);
  narrow(5 * k * (k + 2) + k + longer);  // LAPACK would overflow in computing its workspace.
  const Padded<T> a(matrix, Access::Read, Reach::Rows), u(left, Access::Write, Reach::Rows);
  const Padded<T> vAdjoint(right, Access::Write, Reach::Rows);
  const Padded<Real<T>> s(values, k);
  std::vector<int> integers(8 * k);
  const char job = u.empty() ? 'N' : 'S';
  // Far from square, it works on a triangle, and the longer side costs no workspace.
  const Index least = (u.empty() ? 10 * k : 4 * k * k + 7 * k) + (longer < 2 * k ? longer : 0);
  const Index realCount = u.empty() ? 7 * k : k * std::max(5 * k + 7, 2 * longer + 2 * k + 1);
  const auto realWork = paddedArray<Real<T>>(isComplex<T> ? narrow(realCount) : 0, k);
  return withWorkspace<T>({least, 3 * k, k}, [&](T* work, Index size) {
           if constexpr (isComplex<T>) {
             return routine(job, a.rows, a.cols, a.data, a.ld, s.data, u.data, u.ld, vAdjoint.data,
                            vAdjoint.ld, work, size, realWork.data, integers.data());
           } else {
             return routine(job, a.rows, a.cols, a.data, a.ld, s.data, u.data, u.ld, vAdjoint.data,
                            vAdjoint.ld, work, size, integers.data());
           }
         }) == 0;
}

// heevd for a complex A. It reads the lower triangle, and overwrites A with any eigenvectors.
template <class T>
bool syevd(View<T> matrix, Real<T>* values, bool wantsVectors) {
  static const Routine<T> routine(isComplex<T> ? "heevd" : "syevd");
  const Index n = matrix.rows, least = wantsVectors ? 1 + 6 * n + 2 * n * n : 1 + 2 * n;
  const Padded<T> a(matrix, Access::Write, Reach::Rows);
  const Padded<Real<T>> w(values, n);
  std::vector<int> integers(3 + 5 * n);
  const char job = wantsVectors ? 'V' : 'N';
  const auto realWork = paddedArray<Real<T>>(isComplex<T> ? least : 0, n);
  return withWorkspace<T>({least, n, n}, [&](T* work, Index size) {
           if constexpr (isComplex<T>) {
             return routine(job, 'L', n, a.data, a.ld, w.data, work, size, realWork.data, least,
                            integers.data(), Index(integers.size()));
           } else {
             return routine(job, 'L', n, a.data, a.ld, w.data, work, size, integers.data(),
                            Index(integers.size()));
           }
         }) == 0;
}

}  // namespace hh::lapack
