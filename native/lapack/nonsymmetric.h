// LAPACK's drivers for the eigenvalues of a general matrix, for double and complex<double>. A must
// not be empty, and must be finite: NaN can keep an iteration from ever ending. Each returns
// whether it converged.
#pragma once

#include <vector>

#include "lapack/fortran.h"

namespace hh::lapack {

// The real routines write the eigenvalues' real and imaginary parts to two arrays, and the complex
// ones write to one. Calls body(arrays...) with whichever T needs, and then fills `values`.
template <class T, class F>
int withEigenvalues(Index n, std::complex<double>* values, const F& body) {
  if constexpr (isComplex<T>) {
    return body(Padded<T>(values, n).data);
  } else {
    const Dense<T> re = paddedArray<T>(n), im = paddedArray<T>(n);
    const int info = body(re.data, im.data);
    for (Index i = 0; i < n; i++) values[i] = {re[i], im[i]};
    return info;
  }
}

// The eigenvalues, and the vectors of each side whose view is not empty. A real conjugate pair has
// the parts of its first vector in its two columns. It destroys A. geev always balances, so geevx
// runs if that is not wanted.
template <class T>
bool geev(View<T> matrix, bool balance, std::complex<double>* values, View<T> left, View<T> right) {
  static const Routine<T> plain("geev"), expert("geevx");
  const Index n = matrix.rows;
  const Padded<T> a(matrix, Access::Read, Reach::Rows);
  const Padded<T> u(left, Access::Write, Reach::Rows), v(right, Access::Write, Reach::Rows);
  const char leftJob = u.empty() ? 'N' : 'V', rightJob = v.empty() ? 'N' : 'V';
  const Dense<double> spare = paddedArray<double>(2 * n), scales = paddedArray<double>(n);
  int low = 0, high = 0;
  double norm = 0;
  return withEigenvalues<T>(n, values, [&](auto*... w) {
           return withWorkspace<T>({4 * n, 2 * n, n}, [&](T* work, Index size) {
             if (!balance) {
               return expert('P', leftJob, rightJob, 'N', n, a.data, a.ld, w..., u.data, u.ld,
                             v.data, v.ld, &low, &high, scales.data, &norm, spare.data, spare.data,
                             work, size, spare.data);
             }
             const auto call = [&](auto*... realWork) {
               return plain(leftJob, rightJob, n, a.data, a.ld, w..., u.data, u.ld, v.data, v.ld,
                            work, size, realWork...);
             };
             if constexpr (isComplex<T>) return call(spare.data);
             else return call();
           });
         }) == 0;
}

// The Schur form replaces A.
template <class T>
bool gees(View<T> matrix, View<T> vectors) {
  static const Routine<T> routine("gees");
  const Index n = matrix.rows;
  const Padded<T> a(matrix, Access::Write, Reach::Rows), z(vectors, Access::Write, Reach::Rows);
  const Dense<double> spare = paddedArray<double>(n);
  std::vector<std::complex<double>> values(n);
  void* const noSelection = nullptr;
  int selected = 0;
  return withEigenvalues<T>(n, values.data(), [&](auto*... w) {
           return withWorkspace<T>({3 * n, n, n}, [&](T* work, Index size) {
             const auto call = [&](auto*... lastArrays) {
               return routine('V', 'N', noSelection, n, a.data, a.ld, &selected, w..., z.data, z.ld,
                              work, size, lastArrays...);
             };
             if constexpr (isComplex<T>) return call(spare.data, spare.data);
             else return call(spare.data);
           });
         }) == 0;
}

}  // namespace hh::lapack
