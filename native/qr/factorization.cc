#include "qr/factorization.h"

#include "dense/hermitian.h"
#include "dense/product.h"
#include "dense/triangular.h"
#include "lapack/orthogonal.h"
#include "qr/blocked.h"
#include "qr/hessenberg.h"
#include "qr/pivoted.h"
#include "qr/rank.h"
#include "runtime/budget.h"

namespace hh {
namespace {

double coarseTolerance(const Request& request) {
  return request.rankTol > 0 ? 0 : kLimitedTolerance;
}

}  // namespace

// The matrix that the ordinary reflectors factor: all of A, or the tall path's last step.
template <class T>
View<T> Factorization<T>::flat() const {
  const Record& r = *record_;
  if (r.isUpdated()) return packedView(extra_, r.k(), r.n);
  if (r.isTall()) return {extra_ + r.tree().scalars(), 2 * r.n, r.n, r.lastStepLd};
  return {matrix_, r.m, r.n, r.ld};
}

template <class T>
Tsqr<T> Factorization<T>::tree() const {
  const Record& r = *record_;
  return {r.tree(), r.ld == 0 ? matrix_ : matrix_ + r.n, r.ld, extra_};
}

template <class T>
Reflectors<T> Factorization<T>::reflectors() const {
  const Record& r = *record_;
  T* const t = extra_ + r.tree().scalars() + r.lastStepLd * r.n;
  if (r.request.form != Form::Qr) return hessenbergReflectors(flat(), t, r.plan.scheme);
  return {flat().colRange(0, r.k()), t, r.plan.scheme};
}

template <class T>
void Factorization<T>::load(const Source& a) const {
  const Index m = record_->m, n = record_->n;
  if (!record_->isTall()) return hh::load(a, flat());
  if (!read(a.rowRange(0, n), flat().rowRange(0, n)) || !tree().load(a.rowRange(n, m - n))) {
    throwNotFinite(a);
  }
}

template <class T>
void Factorization<T>::compute(const Source* a) const {
  Record& r = *record_;
  const Index n = r.n;
  if (r.isTall()) {
    const View<T> top = flat().rowRange(0, n);
    if (a) {
      const Source rest = a->rowRange(n, r.m - n);
      if (!read(a->rowRange(0, n), top) || !tree().factor(&rest)) throwNotFinite(*a);
    } else {
      if (r.request.inPlace) top.assign({matrix_, n, n, r.ld});
      tree().factor(nullptr);
    }
    flat().rowRange(n, n).assign(tree().triangle());
    r.qDeterminant *= tree().determinant();
  } else if (a) {
    load(*a);
  }
  factorFlat();
  requireFiniteFactor();
  if (r.isPivoted()) judgeRank();
  if (r.request.signs != Signs::Lapack) chooseSigns();
  r.qDeterminant *= reflectors().determinant();
  if constexpr (isComplex<T>) r.qDeterminant /= std::abs(r.qDeterminant);
}

template <class T>
void Factorization<T>::computeWithRowsFirst(const Source& a, const std::vector<Index>& rows) const {
  Request request = record_->request;
  request.pivoting = Pivoting::Greedy;
  request.rankBy = RankBy::Nothing;
  *record_ = Record(a.rows, a.cols, dtypeOf<T>, request);
  // Step j exchanges row j with row swaps[j]. A row that an earlier step moved is followed there.
  int* const swaps = pivot_ + a.cols;
  for (Index j = 0; j < record_->k(); j++) {
    Index place = rows[j];
    while (place < j) place = swaps[place];
    swaps[j] = int(place);
    if (place != j) record_->qDeterminant *= -1;
  }
  requireMemory(double(a.rows) * a.cols * sizeof(T));
  const Dense<T> copy = copyOf<T>(a);
  exchangeRows(copy, false);
  const Source exchanged = Source::of<T>(copy);
  compute(&exchanged);
}

template <class T>
void Factorization<T>::exchangeRows(View<T> c, bool undo) const {
  if (!record_->request.forSvd || !record_->isPivoted()) return;
  const int* const swaps = pivot_ + record_->n;
  for (Index j = 0; j < c.cols; j++) {
    inOrder(record_->k(), 1, undo, [&](Index i, Index) { std::swap(c(i, j), c(swaps[i], j)); });
  }
}

template <class T>
void Factorization<T>::factorFlat() const {
  Record& r = *record_;
  const Request& request = r.request;
  const View<T> a = flat();
  T* const t = reflectors().t;
  const Scheme scheme = r.plan.scheme;
  if (request.form == Form::Tridiagonal) {
    requireHermitian(a, "hermitian: true", "A", JudgedBy::WholeMatrix);
  }
  if (request.form != Form::Qr) {
    (request.form == Form::Hessenberg ? reduceToHessenberg<T> : reduceToTridiagonal<T>)(a, t,
                                                                                        scheme);
    findScales(a, reflectors(), signs());
  } else if (request.pivoting == Pivoting::Greedy) {
    factorGreedy(a, t, scheme, pivot_);
  } else if (request.pivoting == Pivoting::Limited) {
    const bool byRule = request.rankBy == RankBy::Rule;
    const double tol = byRule ? std::max(coarseTolerance(request), r.rankTol) : request.tol;
    r.rank = factorLimited(a, t, scheme, pivot_, tol, 0);
  } else if (r.plan.method == Method::Gelqf && scheme.engine == Engine::Geqrf && !a.empty()) {
    // The adjoint of what gelqf leaves is what geqrf would have left in the adjoint.
    const Dense<T> wide = copyOf<T>(Source::of(a).adjoint());
    lapack::gelqf<T>(wide, t);
    readAll(Source::of<T>(wide).adjoint(), a);
  } else {
    factorBlocked(a, r.n, t, scheme);
  }
}

// Where pivoting has not brought the right columns to the front, they are factored again.
template <class T>
void Factorization<T>::judgeRank() const {
  Record& r = *record_;
  const Request& request = r.request;
  const bool greedy = request.pivoting == Pivoting::Greedy;
  const bool byRule = request.rankBy == RankBy::Rule;
  if (request.rankBy == RankBy::Nothing || (!byRule && !greedy)) return;
  Revealed found;
  if (greedy) {
    found = revealPivoted(Source::of(factor()), r.rankTol, byRule ? kUseRankRule : request.tol);
  } else {
    const View<T> kept = factor().block(0, 0, r.rank, r.rank);
    if (isClearlyFullRank(conditioningOf(kept), r.rankTol)) return;
    const Dense<T> a = Dense<T>::zeros(r.k(), r.n);
    std::vector<int> places(r.n);
    for (Index j = 0; j < r.n; j++) {
      std::copy_n(factor().col(j), std::min(j + 1, r.k()), a.col(pivot_[j]));
      places[pivot_[j]] = int(j);
    }
    found = keepInOrder(Source::of<T>(a), r.rankTol, coarseTolerance(request));
    for (int& column : found.order) column = places[column];
  }
  r.rank = found.rank;
  if (std::is_sorted(found.order.begin(), found.order.end())) return;
  factorAgain(flat(), reflectors().t, r.plan.scheme, pivot_, found.order);
  // What is left of a large column is rounding error, yet may be larger than a small column's.
  for (Index j = r.rank; greedy && byRule && j < r.n; j++) {
    std::fill(factor().col(j) + r.rank, factor().col(j) + std::min(j + 1, r.k()), T(0));
  }
  requireFiniteFactor();
}

// Finite entries can still have a norm that is not.
template <class T>
void Factorization<T>::requireFiniteFactor() const {
  const View<T> r = factor();
  const Reflectors<T> q = reflectors();
  std::atomic<bool> finite{true};
  parallelRanges(r.empty() ? 0 : r.cols, 64, 2.0 * r.rows * r.cols, [&](Index first, Index width) {
    const Index height = std::min(first + width + 1, r.rows);
    if (!kernels<T>().finite(r.block(0, first, height, width))) finite = false;
  });
  for (Index j = 0; j < q.count() && finite; j++) {
    if (!isFinite(q.tau(j))) finite = false;
  }
  if (!finite) throwOverflow("The factorization of A");
}

// Q R = (Q D) (D R) for a diagonal D of signs. R changes here, and Q whenever it is applied.
template <class T>
void Factorization<T>::chooseSigns() const {
  Record& record = *record_;
  const Signs style = record.request.signs;
  const View<T> r = factor();
  const Reflectors<T> q = reflectors();
  for (Index i = 0; i < r.rows; i++) {
    const Real<T> diagonal = std::real(r(i, i));
    const bool skipped = q.tau(i) == T(0) && diagonal != 0;
    const bool flip = style == Signs::Positive
                          ? std::signbit(diagonal)
                          : skipped && (style == Signs::Jama || i + 1 < record.m);
    signs()[i] = flip ? -1 : 1;
  }
  for (Index j = 0; j < r.cols; j++) {
    for (Index i = 0; i < std::min(j + 1, r.rows); i++) r(i, j) = r(i, j) * signs()[i] + T(0);
  }
  for (Index i = style == Signs::Linpack ? record.rank : r.rows; i < r.rows; i++) {
    signs()[i] = 1;
    std::fill_n(q.t + i * q.scheme.order(), q.scheme.order(), T(0));
  }
  for (Index i = 0; i < r.rows; i++) record.qDeterminant *= double(std::real(signs()[i]));
}

template <class T>
void Factorization<T>::applySigns(View<T> c) const {
  if (record_->request.signs == Signs::Lapack) return;
  const T* const sign = signs();
  for (Index j = 0; j < c.cols; j++) {
    for (Index i = 0; i < record_->k(); i++) c(i, j) = c(i, j) * std::real(sign[i]) + T(0);
  }
}

template <class T>
void Factorization<T>::applyQ(View<T> c, bool adjoint) const {
  if (c.empty()) return;
  const Record& r = *record_;
  if (r.isUpdated()) return explicitQ().apply(c, adjoint);
  if (r.isDense()) {
    const Source q = Source::of(dense());
    return multiply<T>(adjoint ? q.adjoint() : q, copyOf<T>(Source::of(c)), c, Update::Assign);
  }
  const Reflectors<T> q = reflectors();
  const View<T> rows = c.rowRange(r.request.form == Form::Qr ? 0 : 1, q.v.rows);
  if (adjoint) {
    exchangeRows(c, false);
    if (r.isTall()) tree().apply(c.from(r.n, 0), Product::Adjoint);
    apply(q, rows, Product::Adjoint);
    applySigns(c);
  } else {
    applySigns(c);
    apply(q, rows, Product::Plain);
    if (r.isTall()) tree().apply(c.from(r.n, 0), Product::Plain);
    exchangeRows(c, true);
  }
}

template <class T>
void Factorization<T>::applyQToHead(View<T> c, Index rows) const {
  if (c.empty()) return;
  const Record& r = *record_;
  const bool treeFills = r.isTall() && rows <= 2 * r.n;
  c.rowRange(rows, (treeFills ? 2 * r.n : c.rows) - rows).fill(T(0));
  if (!treeFills) return applyQ(c, false);
  applySigns(c);
  apply(reflectors(), c.rowRange(0, 2 * r.n), Product::Plain);
  tree().apply(c.from(r.n, 0), Product::OntoHead);
  exchangeRows(c, true);
}

template <class T>
void Factorization<T>::formQ(View<T> c) const {
  if (c.empty()) return;
  const Record& r = *record_;
  if (r.isUpdated()) return explicitQ().form(c);
  if (r.isDense()) return void(readAll(Source::of(dense().colRange(0, c.cols)), c));
  // Unpivoted, the last step leaves a triangle in the rows of the tree, which writes all the
  // others.
  const bool treeFills = r.isTall() && !r.isPivoted() && c.cols <= r.n;
  touchPages(c.data, c.ld * c.cols * sizeof(T));
  const View<T> start = c.rowRange(0, treeFills ? 2 * r.n : c.rows);
  parallelRanges(c.cols, ceilDiv(1 << 16, start.rows), 4.0 * start.rows * c.cols,
                 [&](Index first, Index width) {
                   start.colRange(first, width).fill(T(0));
                   for (Index j = first; j < first + width; j++) c(j, j) = 1;
                 });
  applySigns(c);
  const Reflectors<T> q = reflectors();
  const Index skip = r.request.form == Form::Qr ? 0 : 1;
  apply(q, c.block(skip, skip, q.v.rows, c.cols - skip), Product::OntoUpper);
  if (r.isTall()) tree().apply(c.from(r.n, 0), treeFills ? Product::OntoUpper : Product::Plain);
  exchangeRows(c, true);
}

template <class T>
std::complex<double> Factorization<T>::qDeterminant() const {
  if (record_->isUpdated()) return explicitQ().determinant();
  if (!record_->isDense()) return record_->qDeterminant;
  const std::complex<double> det = Temporary<T>(Source::of(dense()), {})->determinant().mantissa;
  return det / std::abs(det);
}

template <class T>
Determinant Factorization<T>::determinant() const {
  Determinant product;
  product.multiply(qDeterminant());
  const View<T> r = factor();
  std::vector<bool> visited(r.rows);
  for (Index j = 0; j < r.rows; j++) {
    product.multiply(r(j, j));
    // A cycle of the pivots is one exchange fewer than its length.
    visited[j] = true;
    for (Index i = column(j); !visited[i]; i = column(i)) {
      visited[i] = true;
      product.multiply(-1);
    }
  }
  return product;
}

#define INSTANTIATE(T) template class Factorization<T>;
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
