// One factorization in any storage form, behind the few operations that all of them share.
// It owns no memory, and nothing changes it once `compute` has returned.
#pragma once

#include <memory>

#include "dense/determinant.h"
#include "qr/record.h"

namespace hh {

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
