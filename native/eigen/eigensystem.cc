#include "eigen/eigensystem.h"

#include <optional>

#include "eigen/diagonal_blocks.h"
#include "eigen/schur_vectors.h"
#include "eigen/vector_repair.h"
#include "lapack/nonsymmetric.h"
#include "runtime/pool.h"

namespace hh {
namespace {

// Takes the vectors of D⁻¹ Pᵀ A P D to those of A. That is P D x for a right vector, whose `sign`
// is 1, and P D⁻¹ x for a left one, whose `sign` is -1.
template <class T>
void undoBalancing(View<T> vectors, const std::vector<Index>& origin,
                   const std::vector<int>& exponents, int sign) {
  const Index n = vectors.rows;
  const bool isScaled = std::count(exponents.begin(), exponents.end(), 0) < n;
  if (!isScaled && std::is_sorted(origin.begin(), origin.end())) return;
  std::vector<double> factors(n);
  for (Index i = 0; i < n; i++) factors[i] = std::ldexp(1.0, sign * exponents[i]);
  std::vector<T> column(n);
  for (Index j = 0; j < vectors.cols; j++) {
    std::copy_n(vectors.col(j), n, column.begin());
    for (Index i = 0; i < n; i++) vectors(origin[i], j) = column[i] * factors[i];
  }
}

template <class T>
Eigensystem<T> findOnLapack(View<T> a, const EigenRequest& request) {
  const Index n = a.rows;
  Eigensystem<T> system;
  system.route = EigenRoute::Lapack;
  system.values.resize(n);
  system.exponent = scaleForSchur(a);
  if (request.right) system.right = Dense<T>(n, n);
  if (request.left) system.left = Dense<T>(n, n);
  if (n > 0 &&
      !lapack::geev<T>(a, request.balance, system.values.data(), system.left, system.right))
    throw Failure(kNotConverged, "LAPACK's iteration for the eigenvalues of A did not converge");
  return system;
}

// Checks and repairs the vectors of both sides. The left ones are the right vectors of Aᴴ.
template <class T>
bool repairSystem(const Source& given, const Eigensystem<T>& system) {
  for (const bool isLeft : {false, true}) {
    const View<T> vectors = isLeft ? system.left : system.right;
    if (vectors.empty()) continue;
    const Dense<T> a = copyOf<T>(isLeft ? given.adjoint() : given);
    const int exponent = system.exponent - scaleIntoRange<T>(a, 0, 8);
    std::vector<Complex128> values = system.values;
    for (Complex128& value : values)
      value = scaleEigenvalue<T, double>(isLeft ? std::conj(value) : value, exponent);
    if (!repairVectors<T>(a, values, vectors)) return false;
  }
  return true;
}

// Scales that are at most a factor of four apart cannot do much harm.
bool mayHarmVectors(const std::vector<int>& exponents) {
  const auto [least, most] = std::minmax_element(exponents.begin(), exponents.end());
  return *most - *least > 2;
}

// Returns nothing if balancing has harmed the eigenvalues.
template <class T>
std::optional<Eigensystem<T>> findOnKernels(const Source& given, const EigenRequest& request) {
  const Index n = given.rows;
  const Dense<T> copy = checkedCopyOf<T>(given);
  const View<T> a = copy;
  const auto [core, origin] = isolateEigenvalues(a);
  const std::vector<int> exponents = request.balance ? balanceNorms(a, core) : std::vector<int>(n);
  Eigensystem<T> system;
  system.exponent = scaleForSchur(a);
  const Dense<T> z = request.right || request.left ? Dense<T>(n, n) : Dense<T>();
  system.route = reduceToSchur<T>(a, core, z);
  system.values.resize(n);
  readEigenvalues(a, system.values.data());
  if (z.empty()) return system;

  scaleIntoRange(a, 0, 8);
  if (request.right) {
    system.right = findRightVectors<T>(a, z);
    undoBalancing<T>(system.right, origin, exponents, 1);
  }
  if (request.left) {
    system.left = findLeftVectors<T>(a, z);
    undoBalancing<T>(system.left, origin, exponents, -1);
  }
  if (mayHarmVectors(exponents) && !repairSystem(given, system)) return std::nullopt;
  return system;
}

// The largest entry is found after rounding, which can make two entries equal.
template <class R>
void writeRealUnitVector(const double* x, Index n, std::complex<R>* out) {
  const double norm = kernels<double>().norm(x, n);
  R largest = 0;
  for (Index i = 0; i < n; i++) {
    const R entry = R(x[i] / norm);
    out[i] = entry;
    if (std::abs(entry) > std::abs(largest)) largest = entry;
  }
  // 0 - x, unlike -x, leaves no negative zeros for the user to see.
  for (Index i = 0; i < n; i++) out[i] = largest < 0 ? 0 - out[i].real() : 0 + out[i].real();
}

// X is overwritten.
template <class R>
void writeComplexUnitVector(Complex128* x, Index n, std::complex<R>* out) {
  const double norm = kernels<Complex128>().norm(x, n);
  Index at = 0;
  double largest = 0, second = 0;
  for (Index i = 0; i < n; i++) {
    const double square = squaredSize(x[i] /= norm);
    second = std::max(second, std::min(square, largest));
    if (square > largest) largest = square, at = i;
  }
  const Complex128 turn = std::conj(x[at]) / std::sqrt(largest);
  for (Index i = 0; i < n; i++) out[i] = std::complex<R>(Complex128() + productOf(x[i], turn));
  // Where entries tie, as in a Fourier mode, the real one gains the last bits that keep it largest.
  out[at] = R(std::max(std::sqrt(largest), std::sqrt(second) * (1 + 4.0 * epsilon<R>)));
}

}  // namespace

template <class T>
Eigensystem<T> findEigensystem(const Source& given, const EigenRequest& request) {
  if (request.onLapack) return findOnLapack<T>(checkedCopyOf<T>(given), request);
  std::optional<Eigensystem<T>> system = findOnKernels<T>(given, request);
  if (!system) system = findOnKernels<T>(given, {false, request.right, request.left});
  return std::move(*system);
}

template <class T, class R>
void writeUnitVectors(const Eigensystem<T>& system, View<T> packed, View<std::complex<R>> out) {
  const Index n = packed.rows;
  touchPages(out.data, out.rows * out.cols * Index(sizeof(*out.data)));
  parallelRanges(packed.cols, 32, 40.0 * n * n, [&](Index first, Index count) {
    const Dense<Complex128> x(n);
    for (Index j = first; j < first + count; j++) {
      if constexpr (isComplex<T>) {
        writeComplexUnitVector(packed.col(j), n, out.col(j));
      } else if (system.values[j].imag() == 0) {
        writeRealUnitVector(packed.col(j), n, out.col(j));
      } else if (system.values[j].imag() > 0) {
        for (Index i = 0; i < n; i++) x[i] = {packed(i, j), packed(i, j + 1)};
        writeComplexUnitVector(x.data, n, out.col(j));
        for (Index i = 0; i < n; i++) out(i, j + 1) = {out(i, j).real(), 0 - out(i, j).imag()};
      }
    }
  });
}

#define INSTANTIATE(T)                                                                       \
  template Eigensystem<T> findEigensystem<T>(const Source&, const EigenRequest&);            \
  template void writeUnitVectors(const Eigensystem<T>&, View<T>, View<std::complex<float>>); \
  template void writeUnitVectors(const Eigensystem<T>&, View<T>, View<Complex128>);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
