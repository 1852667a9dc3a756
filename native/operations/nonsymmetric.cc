// The eigenvalues, Schur form and balancing of a general square matrix. The work is in double
// precision, and results are rounded to the precision of A at the end.
#include "lapack/nonsymmetric.h"

#include "eigen/diagonal_blocks.h"
#include "eigen/eigensystem.h"
#include "eigen/reorder.h"
#include "operations/factored.h"
#include "operations/registry.h"

namespace hh {
namespace {

template <class T>
using DoubleOf = std::conditional_t<isComplex<T>, Complex128, double>;

Source squareSource(Call& call, const char* name) {
  const Source a = call.source(name);
  requireRows(a, a.cols);
  return a;
}

double bytesInDouble(const Source& a) {
  return bytesOf(a.rows, a.cols, promote(a.dtype, DType::Float64));
}

// With the fixed cost of a step of the iteration, which is most of the time of a small matrix.
double iterationFlops(const Source& a) {
  return (isComplexType(a.dtype) ? 80.0 : 20.0) * a.rows * a.rows * (a.rows + 100);
}

template <class T, class S>
void writeRounded(View<T> from, View<S> to, const char* what) {
  if (!readAll(Source::of(from), to)) throwOverflow(what);
}

template <class T, class R>
void writeEigenvalues(std::vector<Complex128> values, int exponent, View<std::complex<R>> out) {
  // Adding 0 turns a negative zero into a plain one.
  for (Complex128& value : values) value = Complex128() + scaleEigenvalue<T, R>(value, exponent);
  writeRounded(packedView(values.data(), out.rows, 1), out, "An eigenvalue of A");
}

template <class T, class R>
void writeEigenvaluesOf(View<T> t, View<std::complex<R>> out) {
  std::vector<Complex128> values(t.rows);
  readEigenvalues(t, values.data());
  writeEigenvalues<T>(std::move(values), 0, out);
}

Work eig(Call& call) {
  const Source a = squareSource(call, "A");
  EigenRequest request;
  request.balance = call.flag();
  request.right = call.flag();
  request.left = call.flag();
  request.onLapack = takeLapackFlag(call);
  const Index n = a.rows;
  const int sides = request.right + request.left;
  call.reserve((2 + 2 * sides) * bytesInDouble(a) +
                   sides * bytesOf(n, n, promote(a.dtype, DType::Complex64)),
               bytesOf(a));
  return withScalar(a.dtype, [&](auto zero) -> Work {
    using T = DoubleOf<decltype(zero)>;
    using Out = std::complex<Real<decltype(zero)>>;
    int* const route = call.integerOutput(1);
    const View<Out> values = call.outputToFill<Out>(n);
    const View<Out> right = request.right ? call.outputToFill<Out>(n, n) : View<Out>();
    const View<Out> left = request.left ? call.outputToFill<Out>(n, n) : View<Out>();
    return {iterationFlops(a), [=, own = call.snapshot(a)] {
              const Eigensystem<T> system = findEigensystem<T>(own, request);
              *route = int(system.route);
              writeEigenvalues<T>(system.values, system.exponent, values);
              if (request.right) writeUnitVectors<T>(system, system.right, right);
              if (request.left) writeUnitVectors<T>(system, system.left, left);
            }};
  });
}

template <class T>
EigenRoute findSchurOnLapack(View<T> a, View<T> z) {
  if (!a.empty() && !lapack::gees(a, z))
    throw Failure(kNotConverged, "LAPACK's iteration for the Schur form of A did not converge");
  return EigenRoute::Lapack;
}

// Scaling back may round an entry of a 2×2 block to zero, so the blocks are standardized after it.
template <class T>
void scaleSchurFormBack(View<T> t, View<T> z, int exponent) {
  rescale(t, exponent);
  if (!kernels<T>().finite(t)) throwOverflow("The Schur form of A");
  standardizeBlocks(t, z);
}

// A has the type T, and its Schur form the type S.
template <class T, class S>
Work schurWork(Call& call, const Source& a, bool onLapack) {
  int* const route = call.integerOutput(1);
  const View<Complex128> values = call.outputToFill<Complex128>(a.rows);
  const View<S> t = call.outputToFill<S>(a.rows, a.rows), z = call.outputToFill<S>(a.rows, a.rows);
  return {iterationFlops(a), [=, own = call.snapshot(a)] {
            const Dense<T> form = checkedCopyOf<T>(own), vectors(own.rows, own.rows);
            const int exponent = scaleForSchur<T>(form);
            *route =
                int(onLapack ? findSchurOnLapack<T>(form, vectors) : findSchur<T>(form, vectors));
            readAll(Source::of<T>(form), t);
            readAll(Source::of<T>(vectors), z);
            if constexpr (!std::is_same_v<T, S>) splitConjugatePairs(t, z);
            scaleSchurFormBack(t, z, exponent);
            writeEigenvaluesOf(t, values);
          }};
}

// The first half of a Schur factorization. The caller then chooses eigenvalues for `orderSchur`.
Work schur(Call& call) {
  const Source a = squareSource(call, "A");
  const bool wantsComplex = call.flag(), onLapack = takeLapackFlag(call);
  call.reserve((wantsComplex ? 7 : 5) * bytesInDouble(a), bytesOf(a));
  if (isComplexType(a.dtype)) return schurWork<Complex128, Complex128>(call, a, onLapack);
  if (wantsComplex) return schurWork<double, Complex128>(call, a, onLapack);
  return schurWork<double, double>(call, a, onLapack);
}

template <class T>
void requireSchurForm(View<T> t) {
  for (Index k = 0; k + 1 < t.rows; k++) {
    require(t(k + 1, k) == T(0) || (!isComplex<T> && (k == 0 || t(k, k - 1) == T(0))),
            "a Schur form");
  }
}

// An entry of a 2×2 block may be too small for the type R, which leaves another kind of block.
template <class R>
void roundBlocksTo(View<double> t, View<double> z) {
  for (Index k = 0; k < t.rows; k++) {
    if (blockOrderFrom(t, k) == 1) continue;
    for (double* entry : {&t(k, k + 1), &t(k + 1, k)}) *entry = R(*entry) == 0 ? 0 : *entry;
    standardizeBlock(t, z, k);
  }
}

// The second half. It moves the marked eigenvalues to the top, and puts Z in a handle.
Work orderSchur(Call& call) {
  const Source givenT = squareSource(call, "T"), givenZ = squareSource(call, "Z");
  const Source givenMarks = call.source("The selection");
  const DType dtype = call.choice(DType::Complex128);
  const bool onLapack = call.flag();
  const Index n = givenT.rows;
  requireRows(givenZ, n);
  requireRows(givenMarks, n);
  require(givenMarks.cols == 1, "one mark for each eigenvalue");
  call.reserve(4 * bytesOf(n, n, promote(dtype, DType::Float64)),
               bytesOf(givenT) + bytesOf(givenZ));
  const Handle handle = call.outputHandle(denseRecord(n, n, dtype, onLapack));
  return withScalar(dtype, [&](auto zero) -> Work {
    using Out = decltype(zero);
    using T = DoubleOf<Out>;
    int* const selected = call.integerOutput(1);
    const auto values = call.outputToFill<std::complex<Real<Out>>>(n);
    const View<Out> out = call.outputToFill<Out>(n, n);
    return {iterationFlops(givenT) / 10,
            [=, ownT = call.snapshot(givenT), ownZ = call.snapshot(givenZ),
             ownMarks = call.snapshot(givenMarks)] {
              const Dense<T> t = checkedCopyOf<T>(ownT), z = checkedCopyOf<T>(ownZ);
              requireSchurForm<T>(t);
              const int exponent = scaleForSchur<T>(t);
              *selected = int(moveMarkedToTop<T>(t, z, checkedCopyOf<double>(ownMarks).data));
              scaleSchurFormBack<T>(t, z, exponent);
              if constexpr (std::is_same_v<Out, float>) roundBlocksTo<float>(t, z);
              writeRounded<T>(t, out, "The Schur form of A");
              writeRounded<T>(z, handle.as<Out>().dense(), "Q");
              writeEigenvaluesOf<T>(t, values);
            }};
  });
}

Work balance(Call& call) {
  const Source a = squareSource(call, "A");
  const Index n = a.rows;
  call.reserve(bytesInDouble(a) + bytesOf(a), bytesOf(a));
  return withScalar(a.dtype, [&](auto zero) -> Work {
    using Out = decltype(zero);
    using T = DoubleOf<Out>;
    using R = Real<Out>;
    const View<Out> matrix = call.outputToFill<Out>(n, n);
    const View<R> scale = call.outputToFill<R>(n);
    return {10 * bytesOf(a), [=, own = call.snapshot(a)] {
              const Dense<T> balanced = checkedCopyOf<T>(own);
              // Each scale and its reciprocal must be normal numbers.
              const int mostExponent = std::numeric_limits<R>::max_exponent - 2;
              const std::vector<int> exponents = balanceNorms<T>(balanced, {0, n}, mostExponent);
              for (Index i = 0; i < n; i++) scale(i, 0) = std::ldexp(R(1), exponents[i]);
              writeRounded<T>(balanced, matrix, "The balanced A");
            }};
  });
}

const Exported operations{
    {"eig", eig}, {"schur", schur}, {"orderSchur", orderSchur}, {"balance", balance}};

}  // namespace
}  // namespace hh
