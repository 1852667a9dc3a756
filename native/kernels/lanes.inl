// The QR of many small matrices at once, one in each lane.
//
// Each lane does the textbook algorithm with the reflectors of generate.inl, so no sum crosses
// lanes, no vector is partly empty, and a matrix's bits do not depend on its neighbours. There are
// no branches on data either. A lane whose squares overflow or underflow is marked as declined, and
// goes on computing numbers that nobody will use.
//
// Applying a reflector to a column takes a product with it, and then an update. The update is put
// off, with its multiplier kept in `factors`, and done in the pass that takes the next reflector's
// product. So a column is read and written only once for each reflector.
//
// The steps are not inlined: inside a loop over vectors, the compiler would keep dozens of their
// addresses up to date in memory.

// What a pass over some columns does: the last reflector's update, the next one's products, or
// both.
enum Serves { kLast = 1, kNext = 2, kBoth = 3 };

// For each column c from `first` to `end`, on the rows from `top` down, this does c += last ·
// factor, and then stores the new factor = scale · (nextᴴ c).
//
// A reflector's leading 1 is not stored, so the top row is special. When factoring (`Forward`) that
// 1 belongs to `next`, and the top row gets next's update at once. When forming Q it belongs to
// `last`, and the top row counts as zero before the update.
template <class T, Serves Kind, bool Forward>
HH_INLINE void passLanes(const SideBySide<T>& a, Index top, Index first, Index end,
                         const Real<T>* last, const Real<T>* next, const Entry<T>& scale,
                         Ahead& ahead) {
  constexpr int most = 4 / partsOf<T>;
  for (; first < end; first += most) {
    withCount<most>(std::min<Index>(end - first, most), [&](auto count) HH_LAMBDA {
      constexpr int N = decltype(count)::value;
      Entry<T> factor[N], head[N], total[N];
      HH_UNROLL
      for (int c = 0; c < N; c++) {
        if constexpr (Kind & kLast) factor[c] = loadEntry<T>(a.factors, first + c);
        head[c] = Forward ? loadEntry<T>(a.col(first + c), top) : factor[c];
        if constexpr (Forward && (Kind & kLast))
          head[c] = plusProduct(head[c], loadEntry<T>(last, top), factor[c]);
        total[c] = head[c];
        if constexpr (!Forward && (Kind & kNext))
          total[c] = plusProduct<true>(Entry<T>{}, loadEntry<T>(next, top), head[c]);
      }
      forRows(top + 1, a.m, ahead, [&](Index i) HH_LAMBDA {
        const Entry<T> u = loadEntry<T>(Kind & kLast ? last : next, i);
        const Entry<T> v = Kind == kBoth ? loadEntry<T>(next, i) : u;
        HH_UNROLL
        for (int c = 0; c < N; c++) {
          Entry<T> x = loadEntry<T>(a.col(first + c), i);
          if constexpr (Kind & kLast)
            storeEntry<T>(a.col(first + c), i, x = plusProduct(x, u, factor[c]));
          if constexpr (Kind & kNext) total[c] = plusProduct<true>(total[c], v, x);
        }
      });
      HH_UNROLL
      for (int c = 0; c < N; c++) {
        if constexpr (Kind & kNext) {
          const Entry<T> fresh = plusProduct(Entry<T>{}, scale, total[c]);
          storeEntry<T>(a.factors, first + c, fresh);
          if constexpr (Forward) head[c] = {head[c].re + fresh.re, head[c].im + fresh.im};
        }
        storeEntry<T>(a.col(first + c), top, head[c]);
      }
    });
  }
}

// Gives column j its pending update, and finds its reflector. The scale that turns the column into
// v is left in `spare`.
template <class T>
HH_APART void generateLanes(const LaneLayout& layout, Real<T>* memory, Index j, Ahead& ahead) {
  const SideBySide<T> a(layout, memory);
  using R = Real<T>;
  R* const x = a.col(j);
  Entry<T> alpha = loadEntry<T>(x, j);
  Squares<T> squares;
  if (j == 0) {
    forRows(1, a.m, ahead, [&](Index i) HH_LAMBDA { squares.add(loadEntry<T>(x, i)); });
  } else {
    const R* const last = a.col(j - 1);
    const Entry<T> factor = loadEntry<T>(a.factors, j);
    alpha = plusProduct(alpha, loadEntry<T>(last, j), factor);
    forRows(j + 1, a.m, ahead, [&](Index i) HH_LAMBDA {
      const Entry<T> entry = plusProduct(loadEntry<T>(x, i), loadEntry<T>(last, i), factor);
      storeEntry<T>(x, i, entry);
      squares.add(entry);
    });
  }
  const Entry<T> zero{};
  if (!isComplex<T> && j + 1 == a.m) {
    storeEntry<T>(x, j, alpha);
    return storeEntry<T>(a.taus, j, zero);
  }
  const LaneReflector<T> h = laneReflector<T>(alpha, squares.total(), squares.bits, a.declined);
  storeEntry<T>(a.spare, 0, h.scale);
  storeEntry<T>(a.taus, j, h.tau);
  storeEntry<T>(x, j, {h.beta, zero.im});
}

// Scales column j below the diagonal into v, and takes its products with the later columns.
template <class T>
HH_APART void reflectLanes(const LaneLayout& layout, Real<T>* memory, Index j, Ahead& ahead) {
  const SideBySide<T> a(layout, memory);
  Real<T>* const v = a.col(j);
  if (j + 1 < a.m) {
    const Entry<T> scale = loadEntry<T>(a.spare);
    forRows(j + 1, a.m, ahead, [&](Index i) HH_LAMBDA {
      storeEntry<T>(v, i, plusProduct(Entry<T>{}, scale, loadEntry<T>(v, i)));
    });
  }
  const Entry<T> tau = loadEntry<T>(a.taus, j), scale{-tau.re, tau.im};
  if (j == 0) passLanes<T, kNext, true>(a, 0, 1, a.cols, nullptr, v, scale, ahead);
  else passLanes<T, kBoth, true>(a, j, j + 1, a.cols, a.col(j - 1), v, scale, ahead);
}

// Forms Q in place, from the last reflector to the first. Each is applied to the columns after it,
// and is then overwritten by its own column of Q, which is eⱼ - τ v.
template <class T>
HH_APART void formLanes(const LaneLayout& layout, Real<T>* memory, Index k, Ahead& ahead) {
  const SideBySide<T> a(layout, memory);
  const Entry<T> zero{};
  for (Index j = k; j-- > 0;) {
    Real<T>* const v = a.col(j);
    const Index before = std::max<Index>(j - 1, 0);
    const Real<T>* const next = a.col(before);
    const Entry<T> nextTau = loadEntry<T>(a.taus, before), scale{-nextTau.re, -nextTau.im};
    if (j == 0) passLanes<T, kLast, false>(a, 0, 1, k, v, nullptr, zero, ahead);
    else passLanes<T, kBoth, false>(a, j, j + 1, k, v, next, scale, ahead);

    const Entry<T> tau = loadEntry<T>(a.taus, j), factor{0 - tau.re, 0 - tau.im};
    const Entry<T> head{1 - tau.re, factor.im};
    Entry<T> one = plusProduct<true>(zero, loadEntry<T>(next, j), head), other = zero;
    storeEntry<T>(v, j, head);
    forRows(j + 1, a.m, ahead, [&](Index i) HH_LAMBDA {
      const Entry<T> x = plusProduct(zero, factor, loadEntry<T>(v, i));
      const Entry<T> sum = plusProduct<true>(other, loadEntry<T>(next, i), x);
      other = one;
      one = sum;
      storeEntry<T>(v, i, x);
    });
    storeEntry<T>(a.factors, j, plusProduct(zero, scale, {one.re + other.re, one.im + other.im}));
  }
}

template <class T>
HH_INLINE void flipEntry(Real<T>* entries, Index i, Vector<Real<T>> sign) {
  const Entry<T> entry = loadEntry<T>(entries, i);
  storeEntry<T>(entries, i, {entry.re * sign + 0, entry.im * sign + 0});
}

// Gives each row of R the sign that makes the diagonal positive, and keeps the signs in `spare`.
template <class T>
HH_INLINE void flipRows(const SideBySide<T>& a, Index k) {
  using R = Real<T>;
  for (Index i = 0; i < k; i++) {
    const Vector<R> sign = withSignOf<R>(splat(R(1)), loadEntry<T>(a.col(i), i).re);
    storeEntry<T>(a.spare, i, {sign, sign});
    for (Index j = i; j < a.n; j++) flipEntry<T>(a.col(j), i, sign);
  }
}

template <class T>
HH_INLINE void flipColumns(const SideBySide<T>& a, Index k) {
  for (Index j = 0; j < k; j++) {
    const Vector<Real<T>> sign = loadEntry<T>(a.spare, j).re;
    for (Index i = 0; i < a.m; i++) flipEntry<T>(a.col(j), i, sign);
  }
}
