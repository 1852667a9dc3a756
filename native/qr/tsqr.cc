#include "qr/tsqr.h"

namespace hh {

template <class T>
typename Tsqr<T>::Block Tsqr<T>::block(Index chain, Index index) const {
  const Index n = shape_.n, first = shape_.firstRows(), step = shape_.chains.blockRows;
  const Index offset = index == 0 ? 0 : first + (index - 1) * step;
  const Index height = std::min(index == 0 ? first : step, shape_.height(chain) - offset);
  const Index start = shape_.start(chain) + offset;
  return {
      start,
      ld_ == 0 ? packedView(body_ + start * n, height, n) : View<T>{body_ + start, height, n, ld_},
      mergeT(chain) + (1 + index) * kGroup * n};
}

template <class T>
bool Tsqr<T>::load(const Source& rows) const {
  std::atomic<bool> finite{true};
  parallelFor(shape_.chains.count, [&](Index task) {
    const Index chain = shape_.chains.chainOf(task);
    for (Index i = 0; i < shape_.blocks(chain); i++) {
      const Block b = block(chain, i);
      if (!read(rows.rowRange(b.start, b.v.rows), b.v)) finite = false;
    }
  });
  return finite;
}

template <class T>
bool Tsqr<T>::factor(const Source* rows) const {
  const Index n = shape_.n;
  std::atomic<bool> finite{true};
  parallelFor(shape_.chains.count, [&](Index task) {
    const Index chain = shape_.chains.chainOf(task);
    const View<T> r = triangle(chain);
    for (Index i = 0; i < shape_.blocks(chain) && finite; i++) {
      checkpoint();
      const Block b = block(chain, i);
      Upcoming next, target;
      if (i + 1 < shape_.blocks(chain)) {
        const Block after = block(chain, i + 1);
        target = Source::of(after.v).upcoming();
        next = rows ? rows->rowRange(after.start, after.v.rows).upcoming() : target;
        if (rows) next.then = &target;
      }
      if (i > 0 && rows) {
        if (!readAndAbsorb(r, rows->rowRange(b.start, b.v.rows), 0, b.v, b.t, next)) finite = false;
      } else if (i > 0) {
        absorb(r, b.v, Below::Rows, b.t, next);
      } else if (rows && !read(rows->rowRange(b.start, b.v.rows), b.v)) {
        finite = false;
      } else {
        factorGroups(b.v, n, b.t, next);
        r.assignUpper(b.v);
      }
    }
  });
  if (!finite) return false;
  forEachMerge(shape_.chains.count, 4.0 * n * n * n, false, [&](Index into, Index from) {
    absorb(triangle(into), triangle(from), Below::Triangle, mergeT(from));
  });
  return true;
}

template <class T>
void Tsqr<T>::applyChain(Index chain, View<T> c, Product product) const {
  const Index n = shape_.n;
  const View<T> head = c.rowRange(shape_.start(chain), n);
  // The columns of C are far apart and may evict each other from the cache, so each block is copied
  // to a compact buffer.
  const bool copied = c.cols > kGroup;
  const Dense<T> buffer(copied ? shape_.chains.blockRows : 0, c.cols);
  inProductOrder(shape_.blocks(chain), 1, product, [&](Index i, Index) {
    checkpoint();
    const Block b = block(chain, i);
    const View<T> rows = c.rowRange(b.start, b.v.rows);
    if (i == 0) {
      if (isZeroBelowHead(product)) rows.from(n, 0).fill(T(0));
      return applyGroups<T>({b.v, b.t, {}}, rows, product);
    }
    const View<T> work = copied ? buffer.rowRange(0, rows.rows) : rows;
    if (isZeroBelowHead(product)) work.fill(T(0));
    else if (copied) kernels<T>().copy(rows, work);
    const Index after =
        product == Product::Adjoint ? std::min(i + 1, shape_.blocks(chain) - 1) : i - 1;
    const Upcoming target = Source::of(rows).upcoming();
    Upcoming next = Source::of(block(chain, after).v).upcoming();
    if (isZeroBelowHead(product)) next.then = &target;
    applyAbsorbed(b.v, Below::Rows, b.t, head, work, product, next);
    if (copied) kernels<T>().copy(work, rows);
  });
}

template <class T>
void Tsqr<T>::apply(View<T> c, Product product) const {
  const Index n = shape_.n, count = shape_.chains.count;
  const auto merges = [&](bool downward) {
    forEachMerge(count, 4.0 * n * n * c.cols, downward, [&](Index into, Index from) {
      const View<T> lower = c.rowRange(shape_.start(from), n);
      if (isZeroBelowHead(product)) lower.fill(T(0));
      applyAbsorbed(triangle(from), Below::Triangle, mergeT(from),
                    c.rowRange(shape_.start(into), n), lower, product);
    });
  };
  // A triangular C is kept in one piece, so that its zeros can be skipped. Any other C is cut into
  // ranges of columns that fit in cache.
  const Index width = product == Product::OntoUpper ? c.cols : std::max<Index>(roundUp(n, 4), 64);
  if (product != Product::Adjoint) merges(true);
  parallelFor(count * ceilDiv(c.cols, width), 4.0 * c.rows * n * (c.cols + 2), [&](Index task) {
    const Index first = task / count * width;
    applyChain(shape_.chains.chainOf(task % count),
               c.colRange(first, std::min(width, c.cols - first)), product);
  });
  if (product == Product::Adjoint) merges(false);
}

template <class T>
std::complex<double> Tsqr<T>::determinant() const {
  std::complex<double> product = 1;
  const auto include = [&](const T* t) {
    for (Index j = 0; j < shape_.n; j++)
      product *= reflectorDeterminant(t[j % kGroup + j * kGroup]);
  };
  for (Index chain = 0; chain < shape_.chains.count; chain++) {
    if (chain > 0) include(mergeT(chain));
    for (Index i = 0; i < shape_.blocks(chain); i++) include(block(chain, i).t);
  }
  return product;
}

#define INSTANTIATE(T) template class Tsqr<T>;
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
