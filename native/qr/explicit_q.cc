#include "qr/explicit_q.h"

#include <mutex>

#include "dense/lu.h"
#include "dense/product.h"
#include "qr/rank.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// Up to this many columns, packing Q for the multiply kernel does not pay.
constexpr Index kFewColumns = 4;

// C -= Q X.
template <class T>
void subtractProduct(View<T> q, View<T> x, View<T> c) {
  if (q.empty() || c.empty()) return;
  if (c.cols > kFewColumns) return multiply(Source::of(q), x, c, Update::Subtract);
  parallelRanges(q.rows, rowsToATask<T>(q.cols), 8.0 * q.rows * q.cols, [&](Index i, Index height) {
    for (Index j = 0; j < c.cols; j++) {
      kernels<T>().subtractColumns(q.rowRange(i, height), x.col(j), c.col(j) + i);
    }
  });
}

template <class T>
struct Completion {
  T* phases;
  View<T> lu;

  Completion(T* memory, Index k) : phases(memory), lu(packedView(memory + k, k, k)) {}

  void factor(View<T> q) const {
    lu.assign(q);
    factorShiftedLu(lu, phases);
  }

  // X = W₁⁻¹ X or W₁⁻ᴴ X.
  void solve(View<T> x, bool adjoint) const { solveLu(Source::of(lu), x, adjoint); }
};

std::mutex completionMutex;

// Several jobs may compute it at once, outside the lock. They get the same bits, and the first to
// finish stores them.
template <class T>
Completion<T> completionOf(const ExplicitQ<T>& basis) {
  const Index k = basis.q.cols;
  std::unique_lock lock(completionMutex);
  if (*basis.completion == T(0)) {
    lock.unlock();
    const Dense<T> own(k + k * k);
    Completion<T>(own.data, k).factor(basis.q);
    lock.lock();
    if (*basis.completion == T(0)) std::copy_n(own.data, own.rows, basis.completion + 1);
    *basis.completion = 1;
  }
  return {basis.completion + 1, k};
}

template <class T>
bool isZero(View<T> a) {
  for (Index j = 0; j < a.cols; j++) {
    if (std::any_of(a.col(j), a.col(j) + a.rows, [](T x) { return x != T(0); })) return false;
  }
  return true;
}

}  // namespace

template <class T>
Dense<T> coordinatesIn(View<T> q, View<T> x, View<T> taken) {
  Dense<T> result = Dense<T>::zeros(q.cols, x.cols);
  if (q.empty() || x.empty()) return result;
  if (x.cols > kFewColumns) {
    if (!taken.empty()) subtractProduct(q, taken, x);
    multiply<T>(Source::of(q).adjoint(), x, result, Update::Assign);
    return result;
  }
  const Index height = rowsToATask<T>(q.cols), tasks = ceilDiv(q.rows, height);
  const Dense<T> parts(q.cols, tasks * x.cols);
  parallelRanges(q.rows, height, 8.0 * q.rows * q.cols, [&](Index i, Index rows) {
    const View<T> block = q.rowRange(i, rows);
    for (Index j = 0; j < x.cols; j++) {
      if (j < taken.cols) kernels<T>().subtractColumns(block, taken.col(j), x.col(j) + i);
      kernels<T>().dots(block, x.col(j) + i, parts.col(j * tasks + i / height));
    }
  });
  for (Index j = 0; j < x.cols; j++) {
    for (Index i = 0; i < q.cols; i++) {
      Wide<T> sum = 0;
      for (Index task = 0; task < tasks; task++) sum += parts(i, j * tasks + task);
      result(i, j) = T(sum);
    }
  }
  return result;
}

template <class T>
void ExplicitQ<T>::apply(View<T> c, bool adjoint) const {
  const Index k = q.cols;
  if (k == 0) return;
  const View<T> top = c.rowRange(0, k), bottom = c.from(k, 0);
  if (adjoint) {
    const Dense<T> d = coordinatesIn(q, c);
    if (!bottom.empty()) {
      const Completion<T> rest = completionOf(*this);
      for (Index j = 0; j < c.cols; j++) {
        for (Index i = 0; i < k; i++) top(i, j) -= rest.phases[i] * d(i, j);
      }
      rest.solve(top, false);
      subtractProduct(q.from(k, 0), top, bottom);
    }
    return top.assign(d);
  }
  // Q C = Q₁ (C₁ + Sᴴ Z) + [-Z; C₂], for Z = W₁⁻ᴴ Q₂₁ᴴ C₂.
  const Dense<T> negated(k, c.cols);
  for (Index j = 0; j < c.cols; j++) {
    for (Index i = 0; i < k; i++) negated(i, j) = -std::exchange(top(i, j), T(0));
  }
  if (!isZero(bottom)) {
    const Completion<T> rest = completionOf(*this);
    const Dense<T> z = coordinatesIn(q.from(k, 0), bottom);
    rest.solve(z, true);
    for (Index j = 0; j < c.cols; j++) {
      for (Index i = 0; i < k; i++) {
        negated(i, j) -= conjugate(rest.phases[i]) * z(i, j);
        top(i, j) -= z(i, j);
      }
    }
  }
  subtractProduct<T>(q, negated, c);
}

template <class T>
void ExplicitQ<T>::applyThinAdjoint(View<T> c) const {
  c.rowRange(0, q.cols).assign(coordinatesIn(q, c));
}

template <class T>
void ExplicitQ<T>::removeFrom(View<T> c) const {
  if (q.rows == q.cols) return c.fill(T(0));
  subtractProduct<T>(q, coordinatesIn<T>(q, c, coordinatesIn(q, c)), c);
}

template <class T>
void ExplicitQ<T>::form(View<T> c) const {
  const Index stored = std::min(q.cols, c.cols);
  readAll(Source::of(q.colRange(0, stored)), c.colRange(0, stored));
  if (stored == c.cols) return;
  c.from(0, stored).fill(T(0));
  for (Index j = stored; j < c.cols; j++) c(j, j) = 1;
  apply(c.from(0, stored), false);
}

// Each reflector has a real τ, and so a determinant of -1.
template <class T>
std::complex<double> ExplicitQ<T>::determinant() const {
  const T* const phases = completionOf(*this).phases;
  std::complex<double> product = 1;
  for (Index j = 0; j < q.cols; j++) product *= -std::complex<double>(phases[j]);
  return product / std::abs(product);
}

#define INSTANTIATE(T)          \
  template struct ExplicitQ<T>; \
  template Dense<T> coordinatesIn(View<T>, View<T>, View<T>);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
