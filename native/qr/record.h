// What a factorization was asked to be, and where its parts lie in its memory.
#pragma once

#include "qr/explicit_q.h"
#include "qr/tsqr.h"
#include "qr/update_error.h"

namespace hh {

// `Dense` is a plain matrix that its maker fills in, with no reflectors: the factors of an LU, say.
// If it is square and unitary it also serves as a Q.
enum class Form { Qr, Hessenberg, Tridiagonal, Dense };

// Whose signs R's diagonal gets. LINPACK also reflects where LAPACK has τ = 0, except in the last
// row, and keeps only the reflectors within the rank. JAMA reflects in the last row too.
enum class Signs { Lapack, Positive, Linpack, Jama };

// What decides the rank of a pivoted QR: the caller's `tol`, the rank rule, or nothing. With
// nothing, the rank is min(m, n), and a solve uses that many leading columns, as R's does.
enum class RankBy { Tol, Rule, Nothing };

struct Request {
  Form form = Form::Qr;
  Method method = Method::Auto;
  bool onlyLapack = false;
  Index blockSize = 0;
  Pivoting pivoting = Pivoting::None;
  RankBy rankBy = RankBy::Tol;
  double tol = 0;
  // Above 0, the matrix stands for a model's rows. This is their τ, and limited pivoting goes by it
  // alone, without R's tolerance.
  double rankTol = 0;
  // Pivoting keeps each row's accuracy, off the tall path and on the smaller sizes, as geqp3 does.
  bool heavyRows = false;
  // The QR that an SVD starts from. It runs on our kernels, and has room to be done again with
  // pivoting and with its first rows exchanged for others.
  bool forSvd = false;
  Signs signs = Signs::Lapack;
  // The matrix stays where it is, column-major with no gaps.
  bool inPlace = false;
};

// Everything but the entries: plain data, which can be copied to a wider scalar type.
struct Record {
  Record(Index rows, Index cols, DType type, const Request& wanted);

  Index m, n;
  DType dtype;
  Request request;
  Plan plan;
  Index ld;  // 0 for the tall path's contiguous blocks.
  Index lastStepLd;
  double rankTol;  // The rank rule's τ.

  // Known after `compute`.
  Index rank;
  std::complex<double> qDeterminant = 1;
  Index updates = 0;

  Index k() const { return std::min(m, n); }
  bool isTall() const { return plan.chains.count > 0; }
  bool ranOnLapack() const { return !isTall() && plan.scheme.engine != Engine::Kernels; }
  bool isPivoted() const { return request.pivoting != Pivoting::None; }
  bool isDense() const { return request.form == Form::Dense; }
  bool isUpdated() const { return plan.method == Method::Givens; }
  TsqrShape tree() const { return {m - n, n, plan.chains}; }

  // The extra scalars are the tree's, the tall path's last step, T, and the signs, in that order.
  // The Hessenberg forms keep their scales in place of the signs.
  // An updated QR has Q₁ for its matrix, and then R, the update error and Q's completion.
  Index matrixScalars() const {
    return ld == 0 ? (m - n) * n : m == 0 ? 0 : ld * (isUpdated() ? k() : n);
  }
  Index extraScalars() const {
    if (isDense()) return m + n + 2;
    if (isUpdated()) {
      return k() * n + UpdateError<double>::scalars(m, n) +
             ExplicitQ<double>::completionScalars(k());
    }
    return tree().scalars() + lastStepLd * n + (plan.scheme.order() + 1) * k();
  }
  Index pivots() const {
    if (request.forSvd) return n + k();
    return !isPivoted() ? 0 : isDense() ? std::max(m, n) : n;
  }
  double bytes() const { return double(matrixScalars() + extraScalars()) * sizeOf(dtype); }
  double flops() const { return (isComplexType(dtype) ? 8.0 : 2.0) * m * n * (k() + 8); }
};

// The record of a dense handle. `onLapack` is what its `engine` will say.
Record denseRecord(Index rows, Index cols, DType dtype, bool onLapack, bool withPivots = false);

}  // namespace hh
