#include "eigen/diagonal_blocks.h"

#include "dense/rotation.h"

namespace hh {
namespace {

// The square root with a real part of 0 or more. libc++'s goes through an angle, which is less
// accurate, and needs a sincos that Windows lacks.
Complex128 principalRoot(Complex128 z) {
  const double larger = std::sqrt((std::abs(z.real()) + std::abs(z)) / 2);
  if (larger == 0) return 0;
  const double smaller = std::abs(z.imag()) / (2 * larger);
  if (z.real() >= 0) return {larger, std::copysign(smaller, z.imag())};
  return {smaller, std::copysign(larger, z.imag())};
}

// With p = (a - d) / 2, the eigenvalues of [a b; c d] are d + p ± √(p² + b c). This is that root,
// with no overflow or underflow. A real one, or that of a complex block, has the sign for which
// p + root does not cancel.
template <class T>
Complex128 rootOfDiscriminant(T p, T b, T c) {
  const double size = std::max(roughSize(p), std::sqrt(roughSize(b)) * std::sqrt(roughSize(c)));
  if (size == 0) return 0;
  const double scale = size > 1e-100 && size < 1e100 ? 1 : std::ldexp(1.0, std::ilogb(size));
  const T product = b == T(0) || c == T(0) ? T(0) : productOf(b / scale, c / scale);
  const T square = productOf(p / scale, p / scale) + product;
  if constexpr (isComplex<T>) {
    const T root = principalRoot(square);
    return std::real(productOf(std::conj(p), root)) < 0 ? -scale * root : scale * root;
  } else {
    const double root = scale * std::sqrt(std::abs(square));
    return square < 0 ? Complex128(0, root) : std::copysign(root, p);
  }
}

// What the solution of a 2×2 eigenproblem starts from.
template <class T>
struct Quadratic {
  explicit Quadratic(View<T> block)
      : a(block(0, 0)),
        b(block(0, 1)),
        c(block(1, 0)),
        d(block(1, 1)),
        p((a - d) / 2.0),
        root(rootOfDiscriminant(p, b, c)) {}

  bool isConjugatePair() const { return !isComplex<T> && root.imag() != 0; }

  // For any other block, (gap, c) is an eigenvector for the eigenvalue d + gap.
  T gap() const { return p + asScalar<T>(root); }

  // The eigenvalues are a + offset and d - offset, which keeps a small one accurate beside a large.
  T offset() const {
    if (gap() == T(0)) return 0;
    return roughSize(b) < roughSize(c) ? productOf(b / gap(), c) : productOf(c / gap(), b);
  }

  T a, b, c, d, p;
  Complex128 root;
};

// The similarity by a rotation of the places k and k + 1.
template <class T>
void rotateBlock(View<T> t, View<T> z, Index k, const Rotation<T>& g) {
  const Index top = z.empty() ? k : 0, right = z.empty() ? k + 2 : t.cols;
  for (Index j = k; j < right; j++) {
    const T x = t(k, j), y = t(k + 1, j);
    t(k, j) = g.c * x + productOf(g.s, y);
    t(k + 1, j) = g.c * y - productOf(conjugate(g.s), x);
  }
  g.conjugated().apply(&t(top, k), &t(top, k + 1), k + 2 - top);
  if (!z.empty()) g.conjugated().apply(z.col(k), z.col(k + 1), z.rows);
}

// A rotation by θ makes the difference of the diagonal's entries 2 p cos 2θ + (b + c) sin 2θ.
void equalizeDiagonal(View<double> t, View<double> z, Index k, const Quadratic<double>& q) {
  if (q.a == q.d) return;
  const Rotation<double> twice = Rotation<double>::zeroing(q.b + q.c, q.d - q.a);
  const double cosine = std::sqrt((1 + twice.c) / 2);
  rotateBlock<double>(t, z, k, {cosine, twice.s / (2 * cosine)});
  t(k, k) = t(k + 1, k + 1) = q.d + q.p;
}

}  // namespace

template <class T>
std::pair<Complex128, Complex128> eigenvaluesOfBlock(View<T> block) {
  const Quadratic<T> q(block);
  if (q.isConjugatePair()) return {q.d + q.p + q.root, q.d + q.p - q.root};
  const T offset = q.offset();
  return {q.a + offset, q.d - offset};
}

template <class T>
void standardizeBlock(View<T> t, View<T> z, Index k) {
  const View<T> block = t.block(k, k, 2, 2);
  if (block(1, 0) == T(0)) return;
  Quadratic<T> q(block);
  if constexpr (!isComplex<T>) {
    if (q.isConjugatePair()) {
      equalizeDiagonal(t, z, k, q);
      // Rounding can make a nearly real pair real.
      q = Quadratic<T>(block);
      if (q.isConjugatePair() || q.c == 0) return;
    }
  }
  rotateBlock(t, z, k, Rotation<T>::zeroing(q.gap(), q.c));
  const T offset = q.offset();
  block(0, 0) = q.a + offset;
  block(1, 1) = q.d - offset;
  block(1, 0) = 0;
}

template <class T>
void standardizeBlocks(View<T> t, View<T> z) {
  for (Index k = 0; k < t.rows; k++) {
    if (blockOrderFrom(t, k) == 2) standardizeBlock(t, z, k++);
  }
}

void splitConjugatePairs(View<Complex128> t, View<Complex128> z) {
  for (Index k = 0; k < t.rows; k++) {
    if (blockOrderFrom(t, k) == 1) continue;
    const double re = t(k, k).real(), b = t(k, k + 1).real(), c = t(k + 1, k).real();
    const Complex128 root = rootOfDiscriminant(0.0, b, c);
    rotateBlock(t, z, k, Rotation<Complex128>::zeroing(root, c));
    t(k, k) = re + root;
    t(k + 1, k + 1) = re - root;
    t(k + 1, k) = 0;
  }
}

template <class T>
void readEigenvalues(View<T> t, Complex128* values) {
  for (Index k = 0; k < t.rows; k += blockOrderFrom(t, k)) {
    if (blockOrderFrom(t, k) == 1) values[k] = t(k, k);
    else std::tie(values[k], values[k + 1]) = eigenvaluesOfBlock(t.block(k, k, 2, 2));
  }
}

#define INSTANTIATE(T)                                                       \
  template std::pair<Complex128, Complex128> eigenvaluesOfBlock<T>(View<T>); \
  template void standardizeBlock<T>(View<T>, View<T>, Index);                \
  template void standardizeBlocks<T>(View<T>, View<T>);                      \
  template void readEigenvalues<T>(View<T>, Complex128*);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
