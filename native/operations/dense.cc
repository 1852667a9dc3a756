// The real decompositions behind the drop-ins. A routine that fails or is absent is ERR_BACKEND.
#include "dense/cholesky.h"
#include "dense/lu.h"
#include "dense/triangular.h"
#include "eigen/spectra.h"
#include "operations/registry.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// Takes a matrix that is not empty, and checks that `copies` of it fit in memory.
Source operand(Call& call, bool square, double copies) {
  const Source a = call.source("A");
  if (!a.data) throw Failure(kInvalidInput, "Expected a matrix that is not empty");
  if (square) requireRows(a, a.cols);
  call.reserve(copies * bytesOf(a.rows, a.cols, DType::Float64), bytesOf(a));
  return a;
}

double cubicFlops(const Source& a) { return 2.0 * a.rows * a.cols * std::min(a.rows, a.cols); }

void requireConverged(bool converged) {
  if (!converged) throw Failure(kBackend, "LAPACK's iteration did not converge");
}

Dense<double> checkedCopy(const Source& a) {
  Dense<double> copy(a.rows, a.cols);
  load<double>(a, copy);
  return copy;
}

Work lu(Call& call) {
  const Source a = operand(call, false, 1);
  const View<double> factors = call.outputToFill<double>(a.rows, a.cols);
  int* const swaps = call.integerOutput(std::min(a.rows, a.cols));
  return {cubicFlops(a), [=, stage = call.stage(a, factors)] {
            stage();
            factorLu(factors, swaps);
            if (!kernels<double>().finite(factors)) throwOverflow("The factorization of A");
          }};
}

Work cholesky(Call& call) {
  const Source a = operand(call, true, 1);
  const View<double> u = call.outputToFill<double>(a.rows, a.cols);
  return {cubicFlops(a), [=, stage = call.stage(a, u)] {
            stage();
            if (!factorCholeskyUpper(u))
              throw Failure(kRankDeficient, "A is not positive definite");
          }};
}

Work svd(Call& call) {
  const Source a = operand(call, false, 8);
  const Index k = std::min(a.rows, a.cols), vectors = call.flag() ? k : 0;
  double* const values = call.output<double>(k).data;
  const View<double> u = call.output<double>(a.rows, vectors);
  const View<double> vAdjoint = call.output<double>(vectors, a.cols);
  return {10 * cubicFlops(a), [=, own = call.snapshot(a)] {
            requireConverged(findSingular(checkedCopy(own), values, u, vAdjoint));
          }};
}

Work eigen(Call& call) {
  const Source a = operand(call, true, 5);
  const bool symmetric = call.flag();
  double* const re = call.output<double>(a.rows).data;
  double* const im = call.output<double>(a.rows).data;
  const View<double> vectors = call.output<double>(a.rows, a.rows);
  return {10 * cubicFlops(a), [=, own = call.snapshot(a)] {
            const Dense<double> copy = checkedCopy(own);
            requireConverged(symmetric ? findSymmetricEigen(copy, re, vectors)
                                       : findEigen(copy, re, im, vectors));
          }};
}

// Solves with L U, or with Uᵀ U for a Cholesky factor.
Work solveFactored(Call& call) {
  const Source factors = operand(call, true, 1);
  const bool isCholesky = call.flag();
  const Source b = call.source("B");
  requireRows(b, factors.rows);
  call.reserve(bytesOf(b.rows, b.cols, DType::Float64));
  const View<double> x = call.outputToFill<double>(b.rows, b.cols);
  return {2.0 * b.rows * b.rows * b.cols,
          [=, own = call.snapshot(factors), stage = call.stage(b, x)] {
            stage();
            const Dense<double> f = checkedCopy(own);
            if (isCholesky) solveUpper<double>(f, x, true);
            else solveTriangle(Triangle::unitLowerOf<double>(f), x);
            solveUpper<double>(f, x, false);
            if (!kernels<double>().finite(x)) throwOverflow("The solution");
          }};
}

const Exported operations{{"lu", lu},
                          {"cholesky", cholesky},
                          {"dropinSvd", svd},
                          {"eigen", eigen},
                          {"solveFactored", solveFactored}};

}  // namespace
}  // namespace hh
