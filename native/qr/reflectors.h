// A product of Householder reflectors, and the loops that make and apply it a group at a time.
//
// Q = H₀ H₁ … with Hⱼ = I - τⱼ vⱼ vⱼᴴ. Each vⱼ is zero above row j and 1 on it, and the rest lies
// below the diagonal of the factored matrix. Any run of reflectors is I - V T Vᴴ, for an upper
// triangular T with the τ on its diagonal; and a diagonal block of T is the T of its own columns.
// So every storage form is V with a band of T blocks, and they differ only in the blocks' order:
// 1 for geqrf, kGroup for our kernels, and the block size for geqrt.
#pragma once

#include "kernels/kernels.h"
#include "qr/plan.h"
#include "runtime/pool.h"

namespace hh {

template <class T>
struct Reflectors {
  View<T> v;
  T* t;  // scheme.order() rows, and a column for each reflector.
  Scheme scheme;

  Index count() const { return v.cols; }
  T& tau(Index j) const { return *blockAt(j); }
  T* blockAt(Index j) const { return t + j % scheme.order() + j * scheme.order(); }

  // `first` must start a block of T.
  Reflectors panel(Index first, Index width) const {
    return {v.block(first, first, v.rows - first, width), t + first * scheme.order(), scheme};
  }

  // det H = 1 - τ ‖v‖², and H is unitary only if ‖v‖² = 2 Re τ / |τ|². So det H = -τ / conj τ.
  std::complex<double> determinant() const;
};

template <class T>
std::complex<double> reflectorDeterminant(T tau) {
  if (tau == T(0)) return 1;
  if constexpr (isComplex<T>) {
    const std::complex<double> unit = std::complex<double>(tau) / double(std::abs(tau));
    return -unit * unit;
  } else {
    return -1;
  }
}

template <class T>
std::complex<double> Reflectors<T>::determinant() const {
  std::complex<double> product = 1;
  for (Index j = 0; j < count(); j++) product *= reflectorDeterminant(tau(j));
  return product;
}

// Q C, Qᴴ C, or Q C for a C that is known to be mostly zeros. With `OntoHead`, only as many rows as
// there are reflectors hold anything, and TSQR writes the others without reading them. With
// `OntoUpper` those rows are also upper triangular, which saves half the work.
enum class Product { Plain, Adjoint, OntoHead, OntoUpper };

constexpr bool isZeroBelowHead(Product product) {
  return product == Product::OntoHead || product == Product::OntoUpper;
}

// Calls visit(start, length) on the pieces of [0, total).
template <class F>
void inOrder(Index total, Index width, bool backward, const F& visit) {
  const Index pieces = ceilDiv(total, width);
  for (Index i = 0; i < pieces; i++) {
    const Index start = (backward ? pieces - 1 - i : i) * width;
    visit(start, std::min(width, total - start));
  }
}

// The same, in the order that `product` applies them.
template <class F>
void inProductOrder(Index total, Index width, Product product, const F& visit) {
  inOrder(total, width, product != Product::Adjoint, visit);
}

// The columns of C that the reflectors from `first` on can change begin here.
inline Index firstColumn(Product product, Index first, Index cols) {
  return product == Product::OntoUpper ? std::min(first, cols) : 0;
}

template <class T>
SplitColumns<T> splitBelow(View<T> a, Index headRows, Index rowsAbove = 0) {
  return {a.data, a.ld, a.from(headRows, 0), {}, rowsAbove + headRows};
}

inline void checkpointIfLarge(Index entries) {
  if (entries > 1 << 16) checkpoint();
}

// Factors the first `count` columns of A on this thread, and updates the rest.
template <class T>
void factorGroups(View<T> a, Index count, T* t, Upcoming upcoming = {}) {
  const Kernels<T>& kernel = kernels<T>();
  for (Index j = 0; j < count; j += kGroup) {
    checkpointIfLarge(a.rows * a.cols);
    const Index width = std::min(kGroup, count - j);
    const SplitColumns<T> v = splitBelow(a.block(j, j, a.rows - j, width), width, j);
    kernel.generate(v, t + j * kGroup, kGroup, upcoming);
    kernel.reflect(v, t + j * kGroup, kGroup, splitBelow(a.from(j, j + width), width), true,
                   upcoming);
  }
}

// Applies any storage form on this thread. It reads V once, so it is also the path for vectors.
template <class T>
void applyGroups(const Reflectors<T>& q, View<T> c, Product product) {
  const Kernels<T>& kernel = kernels<T>();
  Upcoming upcoming;
  const Index order = q.scheme.order();
  inProductOrder(q.count(), order, product, [&](Index start, Index length) {
    inProductOrder(length, q.scheme.singly ? 1 : kGroup, product, [&](Index offset, Index width) {
      checkpointIfLarge(q.v.rows * (q.count() + c.cols));
      const Index j = start + offset;
      kernel.reflect(splitBelow(q.v.block(j, j, q.v.rows - j, width), width, j),
                     q.t + offset + j * order, order,
                     splitBelow(c.from(j, firstColumn(product, j, c.cols)), width),
                     product == Product::Adjoint, upcoming);
    });
  });
}

// To "absorb" rows is to factor a triangle R with those rows below it, which gives a new R. This
// says whether they are full rows or a second triangle.
enum class Below { Rows, Triangle };

inline Index activeRows(Below below, Index rows, Index columnsSoFar) {
  return below == Below::Triangle ? std::min(rows, columnsSoFar) : rows;
}

// Factors [R; body], where R is upper trapezoidal with zeros stored below its diagonal. Then
// V = [I; body], and the identity is neither stored nor multiplied. The columns that follow the
// first group may still lie in `unread`, and are then copied by their first update.
template <class T>
void absorb(View<T> r, View<T> body, Below below, T* t, Upcoming upcoming = {},
            View<T> unread = {}) {
  const Kernels<T>& kernel = kernels<T>();
  for (Index j = 0; j < r.rows; j += kGroup) {
    checkpointIfLarge(body.rows * body.cols);
    const Index width = std::min(kGroup, r.rows - j), moved = j == 0 ? unread.cols : 0;
    const Index next = j + width, rest = next + moved;
    const View<T> active = body.rowRange(0, activeRows(below, body.rows, next));
    const SplitColumns<T> v{nullptr, 0, active.colRange(j, width)};
    kernel.generate({&r(j, j), r.ld, v.body}, t + j * kGroup, kGroup, upcoming);
    if (moved > 0) {
      kernel.reflect(v, t, kGroup, {r.col(next), r.ld, active.colRange(next, moved), unread}, true,
                     upcoming);
    }
    kernel.reflect(v, t + j * kGroup, kGroup, {r.col(rest) + j, r.ld, active.from(0, rest)}, true,
                   upcoming);
  }
}

// Applies the reflectors that `absorb` left in `v` to [head; body].
template <class T>
void applyAbsorbed(View<T> v, Below below, const T* t, View<T> head, View<T> body, Product product,
                   Upcoming upcoming = {}) {
  const Kernels<T>& kernel = kernels<T>();
  inProductOrder(v.cols, kGroup, product, [&](Index j, Index width) {
    checkpointIfLarge(body.rows * body.cols);
    const Index rows = activeRows(below, v.rows, j + width);
    const Index first = firstColumn(product, j, body.cols);
    kernel.reflect({nullptr, 0, v.block(0, j, rows, width)}, t + j * kGroup, kGroup,
                   {head.col(first) + j, head.ld, body.block(0, first, rows, body.cols - first)},
                   product == Product::Adjoint, upcoming);
  });
}

}  // namespace hh
