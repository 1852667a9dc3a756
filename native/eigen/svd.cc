#include "eigen/svd.h"

#include "eigen/signs.h"
#include "eigen/square_svd.h"
#include "lapack/spectral.h"
#include "qr/heavy_rows.h"
#include "runtime/budget.h"

namespace hh {
namespace {

bool areMixed(const std::vector<double>& sizes) {
  return spreadOf(sizes.data(), sizes.size()) > kMixedUnits;
}

struct HeaviestRows {
  std::vector<Index> rows;
  std::vector<double> sizes;
};

// The n heaviest rows of a matrix with n columns, the heaviest first. Each task keeps only its own
// best, so a long matrix costs little memory.
HeaviestRows heaviestRowsOf(const Source& a) {
  using Candidate = std::pair<double, Index>;  // Minus the size, and the row.
  const auto keepBest = [&](std::vector<Candidate>& list) {
    const Index count = std::min<Index>(a.cols, list.size());
    std::partial_sort(list.begin(), list.begin() + count, list.end());
    list = std::vector<Candidate>(list.begin(), list.begin() + count);
  };
  const Index height = std::max<Index>(4096, 16 * a.cols);
  std::vector<std::vector<Candidate>> lists(ceilDiv(a.rows, height));
  parallelRanges(a.rows, height, 4.0 * a.rows * a.cols, [&](Index first, Index count) {
    std::vector<Candidate>& list = lists[first / height];
    for (const double size : rowSizes(a.rowRange(first, count))) list.emplace_back(-size, first++);
    keepBest(list);
  });
  std::vector<Candidate> all;
  for (const auto& list : lists) all.insert(all.end(), list.begin(), list.end());
  keepBest(all);
  HeaviestRows heaviest;
  for (const auto& [negatedSize, row] : all) {
    heaviest.rows.push_back(row);
    heaviest.sizes.push_back(-negatedSize);
  }
  return heaviest;
}

// Runs solve(u, v), which returns the values, in double precision.
template <class T, class F>
void findInDouble(SvdParts<T> parts, const F& solve) {
  const WideResult<T> left(parts.left), right(parts.right);
  storeValues(solve(left, right), parts.values);
  left.store();
  right.store();
}

// Does nothing, and returns false, if A's rows or columns are in mixed units. `heaviest` then gets
// the rows in order.
template <class T>
bool findIfWellScaled(const Source& a, SvdParts<T> parts, std::vector<Index>& heaviest) {
  using W = Wide<T>;
  const Dense<W> copy(a.rows, a.cols);
  load<W>(a, copy);
  const std::vector<double> norms = normsOfColumns<W>(copy);
  HeaviestRows all = heaviestRowsOf(Source::of<W>(copy));
  if (areMixed(norms) || areMixed(all.sizes)) {
    heaviest = std::move(all.rows);
    return false;
  }
  findInDouble(parts, [&](View<W> u, View<W> v) { return wellScaledSvd<W>(copy, norms, u, v); });
  return true;
}

template <class T>
SpectralRoute findFromTriangle(const Factorization<T>& qr, SvdParts<T> parts) {
  using W = Wide<T>;
  const Dense<W> r = copyOf<W>(Source::of(qr.factor()));
  for (Index j = 0; j < r.cols; j++) std::fill(r.col(j) + j + 1, r.col(j) + r.rows, W(0));
  const std::vector<double> norms = normsOfColumns<W>(r);
  const bool isPivoted = qr.record().isPivoted(), isGraded = isPivoted || areMixed(norms);
  findInDouble(parts, [&](View<W> u, View<W> v) {
    if (isPivoted) return pivotedTriangleSvd<W>(r, u, v);
    return isGraded ? gradedColumnsSvd<W>(r, u, v) : wellScaledSvd<W>(r, norms, u, v);
  });
  if (isPivoted) scatterRows(parts.right, [&](Index i) { return qr.column(i); });
  return isGraded ? SpectralRoute::Jacobi : SpectralRoute::DivideAndConquer;
}

// LAPACK writes the thin U out. The QR of that gives it the form, and the square completion, that
// every U has here.
template <class T>
void findOnLapack(const Source& a, const Factorization<T>& qr, SvdParts<T> parts) {
  const Index k = parts.left.cols;
  requireMemory((2.0 * a.rows + 6.0 * a.cols) * a.cols * sizeof(T));
  const Dense<T> copy(a.rows, a.cols), u(a.rows, k), vAdjoint(k, a.cols);
  load<T>(a, copy);
  if (!lapack::gesdd<T>(copy, parts.values, u, vAdjoint)) {
    throw Failure(kNotConverged, "LAPACK's gesdd did not converge");
  }
  if (!std::isfinite(parts.values[0])) throwOverflow("The norm of A");
  if (k == 0) return;
  readAll(Source::of<T>(vAdjoint).adjoint(), parts.right);
  const Source thin = Source::of<T>(u);
  if (a.rows == a.cols) return parts.left.assign(u);
  qr.compute(&thin);
  parts.left.assignUpper(qr.factor());
}

// At unit column norms, the least singular value is at least this.
template <class R>
double ratioOfExtremes(const R* values, Index count) {
  return values[0] > 0 ? double(values[count - 1]) / values[0] : 0;
}

}  // namespace

Record svdQrRecord(Index m, Index n, DType dtype) {
  Request request;
  request.forSvd = true;
  return {m, n, dtype, request};
}

std::vector<Index> harmfulRows(const Source& a, double conditioning) {
  if (conditioning * kMixedUnits > 1) return {};
  const HeaviestRows heaviest = heaviestRowsOf(a);
  return areMixed(heaviest.sizes) ? heaviest.rows : std::vector<Index>();
}

template <class T>
SvdReport factorSvd(const Source& a, const Factorization<T>& qr, SvdParts<T> parts, bool onLapack) {
  const SpectralRoute plain = onLapack ? SpectralRoute::Lapack : SpectralRoute::DivideAndConquer;
  if (a.cols == 0) {
    qr.compute(&a);
    return {plain, true, 1};
  }
  if (onLapack) {
    findOnLapack(a, qr, parts);
    return {plain, a.rows > a.cols, ratioOfExtremes(parts.values, a.cols)};
  }
  std::vector<Index> heavy;
  if (a.rows == a.cols) {
    if (findIfWellScaled(a, parts, heavy)) {
      return {plain, false, ratioOfExtremes(parts.values, a.cols)};
    }
  } else {
    qr.compute(&a);
    heavy = harmfulRows(a, conditioningOf(qr.factor()));
  }
  if (!heavy.empty()) qr.computeWithRowsFirst(a, heavy);
  return {findFromTriangle(qr, parts), true, conditioningOf(qr.factor())};
}

template <class T>
void fixSvdSigns(const Factorization<T>& qr, SvdParts<T> parts, bool isWide) {
  if (!isWide) return fixSigns(parts.right, parts.left);
  // The long vectors are the ones to look at. They are made a few at a time, and not kept.
  const Index n = parts.left.cols, most = std::max<Index>(n / 8, 4);
  const Dense<T> buffer(qr.record().m, std::min(n, most));
  inOrder(n, most, false, [&](Index first, Index width) {
    const View<T> vectors = buffer.colRange(0, width);
    vectors.rowRange(0, n).assign(parts.left.colRange(first, width));
    qr.applyQToHead(vectors, n);
    parallelFor(width, 4.0 * vectors.rows * width, [&](Index j) {
      const T factor = signCorrection(vectors(largestEntryOf(vectors.col(j), vectors.rows), j));
      scaleColumn(parts.left, first + j, factor);
      scaleColumn(parts.right, first + j, factor);
    });
  });
}

template <class T>
void thinSvd(const Source& a, Real<T>* values, View<T> u, View<T> v) {
  const bool isWide = a.rows < a.cols;
  const Source tall = isWide ? a.adjoint() : a;
  const View<T> longer = isWide ? v : u, shorter = isWide ? u : v;
  const Temporary<T> qr(svdQrRecord(tall.rows, tall.cols, dtypeOf<T>));
  const View<T> head = longer.rowRange(0, longer.cols);
  if (factorSvd<T>(tall, *qr, {values, head, shorter}, false).usedQr) {
    qr->applyQToHead(longer, head.rows);
  }
  fixSigns(v, u);
}

#define INSTANTIATE(T)                                                                     \
  template SvdReport factorSvd(const Source&, const Factorization<T>&, SvdParts<T>, bool); \
  template void fixSvdSigns(const Factorization<T>&, SvdParts<T>, bool);                   \
  template void thinSvd(const Source&, Real<T>*, View<T>, View<T>);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
