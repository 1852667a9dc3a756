// One factorization in any storage form, behind the few operations that all of them share.
// It owns no memory, and nothing changes it once `compute` has returned.
#pragma once

#include <memory>

#include "dense/determinant.h"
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

template <class T>
class Factorization {
 public:
  Factorization(Record* record, T* matrix, T* extra, int* pivot)
      : record_(record), matrix_(matrix), extra_(extra), pivot_(pivot) {}

  // Copies A in. Then `compute` needs no source, and the caller is free to change A.
  void load(const Source& a) const;
  // Factors A. If that is null, it factors what `load` left, or the matrix that is in place.
  void compute(const Source* a) const;

  // For an SVD's QR only. Factors A with column pivoting, after bringing the k listed rows to the
  // top in that order. Q puts them back, so that A[:, pivot] = Q R as ever.
  void computeWithRowsFirst(const Source& a, const std::vector<Index>& rows) const;

  const Record& record() const { return *record_; }
  // The column of A that stands at j.
  Index column(Index j) const { return record_->isPivoted() ? pivot_[j] : j; }
  // R in its upper triangle, or H. What lies below is not zero.
  View<T> factor() const { return flat().rowRange(0, record_->k()); }

  // For the dense form only: its matrix, m + n + 2 scalars for its maker's use, and its max(m, n)
  // pivots. They start with arbitrary contents.
  View<T> dense() const { return {matrix_, record_->m, record_->n, record_->ld}; }
  T* denseExtras() const { return extra_; }
  int* pivots() const { return pivot_; }

  // What `findScales` gave, for the Hessenberg forms.
  View<T> scales() const { return packedView(signs(), record_->n, 1); }

  // For an updated QR only.
  UpdateError<T> updateError() const { return {extra_ + record_->k() * record_->n, record_->n}; }
  ExplicitQ<T> explicitQ() const {
    return {{matrix_, record_->m, record_->k(), record_->ld}, updateError().isOld + record_->m};
  }
  void setUpdates(Index count) const { record_->updates = count; }

  std::complex<double> qDeterminant() const;
  void applyQ(View<T> c, bool adjoint) const;
  // Q C, where C has only its first `rows` rows yet, and the others stand for zeros.
  void applyQToHead(View<T> c, Index rows) const;
  // Writes the leading columns of Q.
  void formQ(View<T> q) const;
  // Of A, which must be square. Not for the Hessenberg forms.
  Determinant determinant() const;

 private:
  View<T> flat() const;
  Tsqr<T> tree() const;
  Reflectors<T> reflectors() const;
  T* signs() const { return extra_ + record_->extraScalars() - record_->k(); }
  void factorFlat() const;
  void judgeRank() const;
  void chooseSigns() const;
  void applySigns(View<T> c) const;
  void exchangeRows(View<T> c, bool undo) const;
  void requireFiniteFactor() const;

  Record* record_;
  T *matrix_, *extra_;
  int* pivot_;
};

// A factorization in scratch memory, for use within one job.
template <class T>
class Temporary {
 public:
  explicit Temporary(const Record& record)
      : record_(std::make_unique<Record>(record)),
        matrix_(record.matrixScalars()),
        extra_(record.extraScalars()),
        pivot_(record.pivots() * Index(sizeof(int))),
        view_(record_.get(), matrix_.data, extra_.data, pivot()) {}

  Temporary(const Source& a, const Request& request)
      : Temporary(Record(a.rows, a.cols, dtypeOf<T>, request)) {
    view_.compute(&a);
  }

  const Factorization<T>& operator*() const { return view_; }
  const Factorization<T>* operator->() const { return &view_; }
  T* matrix() const { return matrix_.data; }
  T* extra() const { return extra_.data; }
  int* pivot() const { return static_cast<int*>(pivot_.data()); }

 private:
  std::unique_ptr<Record> record_;
  Dense<T> matrix_, extra_;
  Scratch pivot_;
  Factorization<T> view_;
};

}  // namespace hh
