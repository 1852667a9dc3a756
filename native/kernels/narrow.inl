// The steps of lanes.inl for real members with so few columns that a row fits in registers.
//
// A reflector then takes one pass over the rows instead of three, and forming Q takes two in all.
// To allow that, the entries x below a column's diagonal are not scaled into v = (1, s x). The
// scale s is stored at the column's index in `factors` instead.

constexpr int kNarrowColumns = 6;

template <class T>
HH_INLINE bool isNarrow(const LaneLayout& layout) {
  return !isComplex<T> && layout.n + layout.p <= kNarrowColumns;
}

// Calls visit(std::integral_constant<int, i>) for each i below Count.
template <int Count, int At = 0, class F>
HH_INLINE void unrolled(const F& visit) {
  if constexpr (At < Count) {
    visit(std::integral_constant<int, At>());
    unrolled<Count, At + 1>(visit);
  }
}

// Gives the N columns from j on their pending update, finds the reflector of the first, and takes
// its products with the others.
template <class R, int N, bool IsFirst>
HH_INLINE void stepNarrow(const SideBySide<R>& a, Index j, Ahead& ahead) {
  using V = Vector<R>;
  const R* const last = a.col(IsFirst ? 0 : j - 1);
  V factor[N], head[N], total[N] = {}, largest[N], bits{};
  HH_UNROLL
  for (int c = 0; c < N; c++) {
    head[c] = loadEntry<R>(a.col(j + c), j).re;
    if constexpr (IsFirst) {
      largest[c] = magnitudes<R>(head[c]);
    } else {
      factor[c] = loadEntry<R>(a.factors, j + c).re;
      head[c] = mulAdd(loadEntry<R>(last, j).re, factor[c], head[c]);
    }
  }
  if (j + 1 == a.m) {
    HH_UNROLL
    for (int c = 0; c < N; c++) storeReal<R>(a.col(j + c), j, head[c]);
    storeReal<R>(a.taus, j, V{});
    return storeReal<R>(a.factors, j, V{});
  }

  forRows<(N + 3) / 4>(j + 1, a.m, ahead, [&](Index i) HH_LAMBDA {
    const V u = loadEntry<R>(last, i).re;
    V pivot{};
    HH_UNROLL
    for (int c = 0; c < N; c++) {
      V x = loadEntry<R>(a.col(j + c), i).re;
      if constexpr (!IsFirst) storeReal<R>(a.col(j + c), i, x = mulAdd(u, factor[c], x));
      else if (c > 0) largest[c] = larger<R>(largest[c], magnitudes<R>(x));
      if (c == 0) pivot = x;
      total[c] = mulAdd(pivot, x, total[c]);
    }
    bits = bitsOfEither<R>(bits, pivot);
  });
  if constexpr (IsFirst) {
    // Since x is not scaled, its product with another column can overflow or underflow. So that
    // column's size must be in the safe range too.
    HH_UNROLL
    for (int c = 1; c < N; c++) declineUnsafe<R>(a.declined, largest[c] * largest[c], largest[c]);
  }

  prefetchVectors<3>(ahead);
  const LaneReflector<R> h = laneReflector<R>({head[0], V{}}, total[0], bits, a.declined);
  storeReal<R>(a.col(j), j, h.beta);
  storeReal<R>(a.taus, j, h.tau.re);
  storeReal<R>(a.factors, j, h.scale.re);
  HH_UNROLL
  for (int c = 1; c < N; c++) {
    const V change = -h.tau.re * mulAdd(h.scale.re, total[c], head[c]);
    storeReal<R>(a.col(j + c), j, head[c] + change);
    storeReal<R>(a.factors, j + c, change * h.scale.re);
  }
}

// That step, for each vector of a bundle.
template <class R, int N, bool IsFirst>
HH_APART void stepNarrowBundle(const LaneBatch<R>& batch, Index j, Ahead& shared) {
  const LaneLayout layout = batch.layout;
  Ahead ahead = shared;
  R* const end = batch.work + batch.count * layout.slots();
  for (R* memory = batch.work; memory < end; memory += kLanes<R> * layout.slots())
    stepNarrow<R, N, IsFirst>(SideBySide<R>(layout, opaque(memory)), IsFirst ? 0 : j, ahead);
  shared = ahead;
}

template <class R>
HH_INLINE void factorNarrow(const LaneBatch<R>& batch, Ahead& ahead) {
  const LaneLayout& layout = batch.layout;
  for (Index j = 0; j < std::min(layout.m, layout.n); j++) {
    withCount<kNarrowColumns>(layout.n + layout.p - j, [&](auto count) HH_LAMBDA {
      constexpr int N = decltype(count)::value;
      if (j == 0) stepNarrowBundle<R, N, true>(batch, j, ahead);
      else if constexpr (N < kNarrowColumns) stepNarrowBundle<R, N, false>(batch, j, ahead);
    });
  }
}

// The thin Q of K reflectors is I + V W, for a triangle W that follows from the products of their
// vectors.
template <class R, int K>
HH_APART void formNarrow(const LaneLayout& layout, R* memory, Ahead& ahead) {
  using V = Vector<R>;
  const SideBySide<R> a(layout, memory);
  // Above its diagonal, g holds the products of the columns' unscaled parts x. Below it, g holds
  // the top rows of V.
  V g[K][K] = {}, w[K][K], scale[K];
  const auto multiply = [&](Index i, auto count) HH_LAMBDA {
    V x[K];
    HH_UNROLL
    for (int c = 0; c < decltype(count)::value; c++) {
      x[c] = loadEntry<R>(a.col(c), i).re;
      HH_UNROLL
      for (int j = 0; j < c; j++) g[j][c] = mulAdd(x[j], x[c], g[j][c]);
    }
  };
  if constexpr (K > 1) {
    forRows(K, a.m, ahead,
            [&](Index i) HH_LAMBDA { multiply(i, std::integral_constant<int, K>()); });
  }
  unrolled<K>([&](auto i) HH_LAMBDA { multiply(i, i); });
  HH_UNROLL
  for (int c = 0; c < K; c++) {
    scale[c] = loadEntry<R>(a.factors, c).re;
    HH_UNROLL
    for (int j = 0; j < c; j++) {
      g[c][j] = loadEntry<R>(a.col(j), c).re * scale[j];
      g[j][c] = mulAdd(g[j][c] * scale[j], scale[c], g[c][j]);
    }
  }

  HH_UNROLL
  for (int c = 0; c < K; c++) {
    prefetchVectors<K / 2 + 1>(ahead);
    HH_UNROLL
    for (int j = c; j >= 0; j--) {
      V product = j == c ? splat(R(1)) : g[c][j];
      HH_UNROLL
      for (int l = c; l > j; l--) product = mulAdd(g[j][l], w[l][c], product);
      w[j][c] = -loadEntry<R>(a.taus, j).re * product;
    }
    HH_UNROLL
    for (int i = 0; i < K; i++) {
      V entry = splat(R(i == c));
      HH_UNROLL
      for (int j = 0; j <= c; j++) {
        if (j < i) entry = mulAdd(g[i][j], w[j][c], entry);
        if (j == i) entry += w[j][c];
      }
      storeReal<R>(a.col(c), i, entry);
    }
    HH_UNROLL
    for (int j = 0; j <= c; j++) w[j][c] *= scale[j];
  }

  forRows<(K + 1) / 2>(K, a.m, ahead, [&](Index i) HH_LAMBDA {
    V x[K];
    HH_UNROLL
    for (int c = 0; c < K; c++) {
      x[c] = loadEntry<R>(a.col(c), i).re;
      V entry{};
      HH_UNROLL
      for (int j = 0; j <= c; j++) entry = mulAdd(x[j], w[j][c], entry);
      storeReal<R>(a.col(c), i, entry);
    }
  });
}
