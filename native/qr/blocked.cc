#include "qr/blocked.h"

#include "dense/product.h"
#include "lapack/orthogonal.h"

namespace hh {
namespace {

// One panel, made ready for many tasks to apply at once.
template <class T>
class PanelOperator {
 public:
  PanelOperator() = default;

  PanelOperator(const Reflectors<T>& panel, Index cols, bool adjoint)
      : panel_(panel),
        adjoint_(adjoint),
        packed_(panel.scheme.engine == Engine::Kernels &&
                worthPacking(panel.v.rows, panel.count(), cols)) {
    if (packed_) pack();
  }

  void apply(View<T> c) const {
    const Index width = panel_.count();
    if (packed_) {
      const Dense<T> products(width, c.cols), factors(width, c.cols);
      vAdjoint_.multiply(c, products, Update::Assign);
      t_.multiply(products, factors, Update::Assign);
      v_.multiply(factors, c, Update::Subtract);
    } else if (panel_.scheme.engine == Engine::Geqrt) {
      lapack::gemqrt<T>(panel_.v, {panel_.t, width, width, panel_.scheme.order()}, c, adjoint_);
    } else if (panel_.scheme.engine == Engine::Geqrf) {
      lapack::ormqr(panel_.v, panel_.t, c, adjoint_);
    } else {
      applyGroups(panel_, c, adjoint_ ? Product::Adjoint : Product::Plain);
    }
  }

 private:
  void pack() {
    const Index width = panel_.count();
    v_ = Packed<T>(Source::of(panel_.v));
    vAdjoint_ = Packed<T>(Source::of(panel_.v).adjoint());
    for (Index i = 0; i < width; i++) {
      const auto unit = [i](Index j, T& entry) { entry = T(i == j); };
      v_.editRow(i, i, width, unit);
      vAdjoint_.editRow(i, 0, i + 1, unit);
    }
    // T needs the products Vᴴ V. The stored V has R in its upper triangle, but it can be used as it
    // is: for the entries below the diagonal of Vᴴ V, R is multiplied only by zeros of the packed
    // Vᴴ.
    const Dense<T> gram(width, width), t(width, width), products(width);
    vAdjoint_.multiply(panel_.v, gram, Update::Assign);
    for (Index j = 0; j < width; j++) {
      for (Index i = 0; i < j; i++) products[i] = conjugate(gram(j, i));
      extendT<T>(t, j, panel_.tau(j), products.data);
    }
    t_ = Packed<T>(adjoint_ ? Source::of<T>(t).adjoint() : Source::of<T>(t));
  }

  Reflectors<T> panel_{};
  bool adjoint_ = false, packed_ = false;
  Packed<T> v_, vAdjoint_, t_;
};

template <class T>
void factorPanel(const Reflectors<T>& panel) {
  const Index width = panel.count();
  switch (panel.scheme.engine) {
    case Engine::Kernels: return factorGroups(panel.v, width, panel.t);
    case Engine::Geqrt:
      return lapack::geqrt<T>(panel.v, {panel.t, width, width, panel.scheme.order()});
    case Engine::Geqrf: return lapack::geqrf(panel.v, panel.t);
  }
}

// Applies a panel to C, a chunk of columns to a task. Meanwhile the first task runs `ahead`, which
// prepares the next panel, so that the other threads need not wait for it afterwards.
template <class T, class F>
void updateLookingAhead(const PanelOperator<T>& panel, Index width, View<T> c, const F& ahead) {
  const Index chunk = planChunk(c.cols, width);
  const double flops = 4.0 * partsOf<T> * partsOf<T> * c.rows * (c.cols + width) * width;
  parallelFor(1 + ceilDiv(c.cols, chunk), flops, [&](Index task) {
    if (task == 0) return ahead();
    const Index first = (task - 1) * chunk;
    panel.apply(c.colRange(first, std::min(chunk, c.cols - first)));
  });
}

}  // namespace

template <class T>
Reflectors<T> factorBlocked(View<T> a, Index count, T* t, Scheme scheme) {
  const Index k = std::min(a.rows, count), step = scheme.panel;
  const Reflectors<T> q{a.colRange(0, k), t, scheme};
  if (k == 0) return q;
  const auto factorAt = [&](Index j) {
    const Reflectors<T> panel = q.panel(j, std::min(step, k - j));
    factorPanel(panel);
    return PanelOperator<T>(panel, a.cols - j - panel.count(), true);
  };
  PanelOperator<T> current = factorAt(0), upcoming;
  for (Index j = 0; j < k; j += step) {
    const Index next = std::min(j + step, k), nextWidth = std::min(step, k - next);
    if (next == a.cols) break;
    updateLookingAhead(current, next - j, a.from(j, next + nextWidth), [&] {
      if (nextWidth == 0) return;
      current.apply(a.block(j, next, a.rows - j, nextWidth));
      upcoming = factorAt(next);
    });
    current = std::move(upcoming);
  }
  return q;
}

template <class T>
void apply(const Reflectors<T>& q, View<T> c, Product product) {
  const Index k = q.count();
  if (k == 0 || c.empty()) return;
  const bool adjoint = product == Product::Adjoint;
  const Index step = q.scheme.singly                      ? 0
                     : q.scheme.engine == Engine::Kernels ? planApply(c.rows, k, c.cols)
                     : c.cols > 1 || q.scheme.onlyLapack  ? q.scheme.panel
                                                          : 0;
  if (step == 0) {
    const Index chunk = c.cols < 32 ? 4 : 16;
    parallelRanges(c.cols, chunk, 4.0 * c.rows * c.cols * k, [&](Index first, Index width) {
      // If C is upper triangular, this chunk is zero below the row of its last column, so the later
      // reflectors leave it unchanged.
      const Index reach = product == Product::OntoUpper ? std::min(k, first + width) : k;
      applyGroups(q.panel(0, reach), c.colRange(first, width),
                  adjoint ? Product::Adjoint : Product::Plain);
    });
    return;
  }

  const auto prepareAt = [&](Index j) {
    return PanelOperator<T>(q.panel(j, std::min(step, k - j)),
                            c.cols - firstColumn(product, j, c.cols), adjoint);
  };
  PanelOperator<T> current = prepareAt(adjoint ? 0 : (k - 1) / step * step), upcoming;
  inProductOrder(k, step, product, [&](Index j, Index width) {
    const Index next = adjoint ? j + step : j - step;
    updateLookingAhead(current, width, c.from(j, firstColumn(product, j, c.cols)), [&] {
      if (next >= 0 && next < k) upcoming = prepareAt(next);
    });
    current = std::move(upcoming);
  });
}

#define INSTANTIATE(T)                                                 \
  template Reflectors<T> factorBlocked<T>(View<T>, Index, T*, Scheme); \
  template void apply<T>(const Reflectors<T>&, View<T>, Product);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
