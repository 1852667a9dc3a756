// The four scalar types, and a column-major window on memory that someone else owns.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <type_traits>

namespace hh {

using Index = std::ptrdiff_t;

template <class T>
using Real = decltype(std::abs(T()));

template <class T>
constexpr bool isComplex = !std::is_same_v<T, Real<T>>;

// How many reals make one scalar.
template <class T>
constexpr int partsOf = isComplex<T> ? 2 : 1;

template <class T>
constexpr Real<T> epsilon = std::numeric_limits<Real<T>>::epsilon();

// Bit 0 is double precision and bit 1 is complex, so that promotion is a bitwise or.
enum class DType { Float32, Float64, Complex64, Complex128 };

template <class T>
constexpr DType dtypeOf = DType((sizeof(Real<T>) == 8 ? 1 : 0) | (isComplex<T> ? 2 : 0));

constexpr DType promote(DType a, DType b) { return DType(int(a) | int(b)); }
constexpr bool isComplexType(DType type) { return int(type) & 2; }
constexpr bool isDoubleType(DType type) { return int(type) & 1; }
constexpr Index sizeOf(DType type) {
  return Index(4) << (isDoubleType(type) + isComplexType(type));
}

// Calls a generic lambda with a zero of the scalar type that `type` names.
template <class F>
decltype(auto) withScalar(DType type, F&& body) {
  switch (type) {
    case DType::Float32: return body(float());
    case DType::Float64: return body(double());
    case DType::Complex64: return body(std::complex<float>());
    default: return body(std::complex<double>());
  }
}

#define HH_FOR_EACH_SCALAR(X) X(float) X(double) X(std::complex<float>) X(std::complex<double>)

template <class T>
T conjugate(T x) {
  if constexpr (isComplex<T>) return std::conj(x);
  else return x;
}

template <class T>
bool isFinite(T x) {
  return std::isfinite(std::real(x)) && std::isfinite(std::imag(x));
}

template <class T>
Real<T>* reals(T* x) {
  return reinterpret_cast<Real<T>*>(x);
}

template <class T>
const Real<T>* reals(const T* x) {
  return reinterpret_cast<const Real<T>*>(x);
}

constexpr Index ceilDiv(Index a, Index b) { return (a + b - 1) / b; }
constexpr Index roundUp(Index a, Index b) { return ceilDiv(a, b) * b; }

template <class T>
struct View {
  T* data = nullptr;
  Index rows = 0, cols = 0, ld = 1;

  T& operator()(Index i, Index j) const { return data[i + j * ld]; }
  T* col(Index j) const { return data + j * ld; }
  bool empty() const { return rows == 0 || cols == 0; }

  View block(Index i, Index j, Index height, Index width) const {
    return {data + i + j * ld, height, width, ld};
  }
  View rowRange(Index i, Index height) const { return block(i, 0, height, cols); }
  View colRange(Index j, Index width) const { return block(0, j, rows, width); }
  // Everything from entry (i, j) down and to the right.
  View from(Index i, Index j) const { return block(i, j, rows - i, cols - j); }

  void fill(T value) const {
    if (empty()) return;
    for (Index j = 0; j < cols; j++) std::fill_n(col(j), rows, value);
  }
  void assign(View source) const {
    if (empty()) return;
    for (Index j = 0; j < cols; j++) std::copy_n(source.col(j), rows, col(j));
  }
  void swapRows(Index a, Index b) const {
    for (Index j = 0; j < cols; j++) std::swap((*this)(a, j), (*this)(b, j));
  }
  // Takes the entries on and above the source's diagonal, and zeros below it.
  void assignUpper(View source) const {
    if (empty()) return;
    for (Index j = 0; j < cols; j++) {
      const Index kept = std::min(j + 1, rows);
      std::copy_n(source.col(j), kept, col(j));
      std::fill_n(col(j) + kept, rows - kept, T(0));
    }
  }
};

// A view with no gap between its columns.
template <class T>
View<T> packedView(T* data, Index rows, Index cols) {
  return {data, rows, cols, std::max<Index>(rows, 1)};
}

}  // namespace hh
