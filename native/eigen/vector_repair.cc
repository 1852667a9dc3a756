#include "eigen/vector_repair.h"

#include <cstdint>

#include "dense/product.h"
#include "eigen/schur.h"
#include "eigen/schur_vectors.h"
#include "runtime/pool.h"

namespace hh {
namespace {

template <class T>
double frobeniusNormOf(View<T> a) {
  double norm = 0;
  for (Index j = 0; j < a.cols; j++) norm = std::hypot(norm, kernels<T>().norm(a.col(j), a.rows));
  return norm;
}

// ‖A v - λ v‖ / ‖v‖, given A v.
template <class T>
double residualOf(View<T> product, Complex128 lambda, View<T> vector) {
  double sum = 0;
  for (Index i = 0; i < vector.rows; i++)
    sum += squaredSize(unpacked(product, i) - productOf(lambda, unpacked(vector, i)));
  return std::sqrt(sum) / frobeniusNormOf(vector);
}

// The first columns of the vectors whose residuals are above the limit.
template <class T>
std::vector<Index> findPoorVectors(View<T> a, const std::vector<Complex128>& values,
                                   View<T> vectors, double limit) {
  const Dense<T> products(a.rows, a.rows);
  multiply<T>(Source::of(a), vectors, products, Update::Assign);
  std::vector<Index> poor;
  for (Index j = 0, width; j < a.rows; j += width) {
    width = packedWidth<T>(values[j]);
    if (!(residualOf(products.colRange(j, width), values[j], vectors.colRange(j, width)) <= limit))
      poor.push_back(j);
  }
  return poor;
}

// A step of inverse iteration on (A - λ I)ᴴ (A - λ I), which leads to the vector of least residual.
// The plain step, on A - λ I, does not if λ is ill-conditioned.
template <class T>
class InverseIteration {
 public:
  InverseIteration(View<T> a, double norm)
      : t_(copyOf<T>(Source::of(a))), z_(a.rows, a.rows), leastPivot_(epsilon<double> * norm) {
    findSchur<T>(t_, z_);
    reversedAdjoint_ = reversedAdjointOf<T>(t_);
  }

  void improve(Complex128 lambda, View<T> vector) const {
    const Index n = vector.rows;
    const Dense<T> coordinates(n, vector.cols);
    multiply<T>(Source::of<T>(z_).adjoint(), vector, coordinates, Update::Assign);
    std::vector<Complex128> x(n);
    for (Index i = 0; i < n; i++) x[n - 1 - i] = unpacked<T>(coordinates, i);
    solveShiftedSchur<T>(reversedAdjoint_, std::conj(lambda), leastPivot_, x.data());
    std::reverse(x.begin(), x.end());
    solveShiftedSchur<T>(t_, lambda, leastPivot_, x.data());
    for (Index i = 0; i < n; i++) pack<T>(coordinates, i, x[i]);
    multiply<T>(Source::of<T>(z_), coordinates, vector, Update::Assign);
    scaleIntoRange(vector, 0, 8);
  }

 private:
  Dense<T> t_, z_, reversedAdjoint_;
  double leastPivot_;
};

// A spoiled vector can have no part at all along the right one, and iteration would never find it.
// So a second attempt starts from a vector with no pattern. Its `seed` keeps it apart from others.
template <class T>
void scramble(View<T> vector, Index seed) {
  auto state = std::uint32_t(seed);
  for (Index i = 0; i < vector.rows; i++) {
    state = (state + 1) * 2654435761u;
    vector(i, 0) += std::ldexp(double(state), -31) - 1;
  }
}

}  // namespace

template <class T>
bool repairVectors(View<T> a, const std::vector<Complex128>& values, View<T> vectors) {
  const Index n = a.rows;
  const auto vectorAt = [&](Index j) { return vectors.colRange(j, packedWidth<T>(values[j])); };
  for (Index j = 0; j < n; j += vectorAt(j).cols) scaleIntoRange(vectorAt(j), 0, 8);
  const double norm = frobeniusNormOf(a), limit = (6 + n / 4.0) * epsilon<double> * norm;
  std::vector<Index> poor = findPoorVectors(a, values, vectors, limit);
  if (poor.empty()) return true;
  const InverseIteration<T> iteration(a, norm);
  for (const bool isRetry : {false, true}) {
    parallelFor(poor.size(), 40.0 * n * n * poor.size(), [&](Index i) {
      if (isRetry) scramble(vectorAt(poor[i]), poor[i]);
      iteration.improve(values[poor[i]], vectorAt(poor[i]));
    });
    // The iteration has rounding errors of its own.
    poor = findPoorVectors(a, values, vectors, 3 * limit);
    if (poor.empty()) return true;
  }
  return false;
}

#define INSTANTIATE(T) \
  template bool repairVectors<T>(View<T>, const std::vector<Complex128>&, View<T>);
HH_FOR_EACH_DOUBLE(INSTANTIATE)

}  // namespace hh
