// Applying a group of reflectors: C -= V T (Vᴴ C), a few columns of C at a time.
// The columns are read twice, for the products and for the update, and stay in cache in between.

// A matrix of up to kGroup × kGroup scalars, as a real matrix held in columns of four lanes.
template <class T>
class SmallMatrix {
 public:
  using R = Real<T>;
  static constexpr int P = partsOf<T>, kReals = kGroup * P;

  // Takes entry(i, j) for i and j below W, and zeros beyond.
  template <int W, class F>
  HH_INLINE void set(const F& entry) {
    HH_UNROLL
    for (int k = 0; k < W * P; k++) {
      R column[kReals] = {};
      HH_UNROLL
      for (int i = 0; i < W; i++) {
        const T value = entry(i, k / P);
        column[i * P] = k % P ? -std::imag(value) : std::real(value);
        if constexpr (P == 2) column[i * P + 1] = k % P ? std::real(value) : std::imag(value);
      }
      HH_UNROLL
      for (int q = 0; q < P; q++) {
        columns_[k][q] =
            Quad{column[4 * q], column[4 * q + 1], column[4 * q + 2], column[4 * q + 3]};
      }
    }
  }

  // y = M x, or y += M x, for vectors of W scalars.
  template <int W, bool Add>
  HH_INLINE void multiply(const R* x, R* y) const {
    HH_UNROLL
    for (int q = 0; q * 4 < W * P; q++) {
      const size_t bytes = std::min(4, W * P - q * 4) * sizeof(R);
      Quad total = columns_[0][q] * x[0];
      HH_UNROLL
      for (int k = 1; k < W * P; k++) total += columns_[k][q] * x[k];
      if constexpr (Add) {
        Quad old{};
        std::memcpy(&old, y + q * 4, bytes);
        total += old;
      }
      std::memcpy(y + q * 4, &total, bytes);
    }
  }

 private:
  using Quad = VectorOf<R, 4>;
  Quad columns_[kReals][P];
};

// y += x, four lanes at a time. A later load of y is fast only if one earlier store wrote all of
// it.
template <class R, int Length>
HH_INLINE void addTo(const R* x, R* y) {
  HH_UNROLL
  for (int i = 0; i < Length; i += 4) {
    const size_t bytes = std::min(4, Length - i) * sizeof(R);
    VectorOf<R, 4> a{}, b{};
    std::memcpy(&a, x + i, bytes);
    std::memcpy(&b, y + i, bytes);
    b += a;
    std::memcpy(y + i, &b, bytes);
  }
}

template <class T>
struct Group {
  View<T> body;
  Index top;
  bool hasHead;
  SmallMatrix<T> head, headAdjoint, minusT;
};

template <class T, int W, int N>
HH_INLINE void reflectColumns(const Group<T>& group, T* head, Index headLd, const T* from,
                              Index fromLd, T* body, Index ld, Upcoming& upcoming) {
  using R = Real<T>;
  constexpr int P = partsOf<T>, K = W * P;
  const View<T> v = group.body;

  // Zeroed one by one: GCC turns `= {}` into a slow block store, and keeps the array in memory.
  Vector<R> total[N][K];
  HH_UNROLL
  for (int e = 0; e < N * K; e++) total[e / K][e % K] = Vector<R>{};
  const auto multiply = [&](Index i, auto access, int) HH_LAMBDA {
    Vector<R> x[N * P];
    HH_UNROLL
    for (int c = 0; c < N * P; c++)
      x[c] = swapped<R>(access.load(reals(from + c / P * fromLd) + i), c % P);
    HH_UNROLL
    for (int k = 0; k < W; k++) {
      const Vector<R> u = access.load(reals(v.col(k)) + i);
      HH_UNROLL
      for (int c = 0; c < N * P; c++) {
        Vector<R>& sum = total[c / P][k * P + c % P];
        sum = mulAdd(u, x[c], sum);
      }
    }
  };
  sweepColumn<R, 1, false>(group.top * P, v.rows * P, upcoming.take(body), multiply);

  R factors[N][K];
  HH_UNROLL
  for (int c = 0; c < N; c++) {
    R products[K];
    R* const top = reals(head + c * headLd);
    HH_UNROLL
    for (int k = 0; k < K; k++) total[c][k] = withSigns<R>(swapped<R>(total[c][k], k % P), k % P);
    sums<R, K>(total[c], products);
    if (group.hasHead) {
      group.headAdjoint.template multiply<W, true>(top, products);
      group.minusT.template multiply<W, false>(products, factors[c]);
      group.head.template multiply<W, true>(factors[c], top);
    } else {
      addTo<R, K>(top, products);
      group.minusT.template multiply<W, false>(products, factors[c]);
      addTo<R, K>(factors[c], top);
    }
  }

  Vector<R> factor[N][K];
  HH_UNROLL
  for (int c = 0; c < N; c++) {
    HH_UNROLL
    for (int k = 0; k < K; k++)
      factor[c][k] = swapped<R>(withSigns<R>(splat(factors[c][k]), k % P), k % P);
  }
  const auto update = [&](Index i, auto access, int) HH_LAMBDA {
    Vector<R> x[N][P];
    HH_UNROLL
    for (int c = 0; c < N; c++) x[c][0] = access.load(reals(from + c * fromLd) + i);
    HH_UNROLL
    for (int k = 0; k < K; k++) {
      const Vector<R> u = access.load(reals(v.col(k / P)) + i);
      HH_UNROLL
      for (int c = 0; c < N; c++)
        x[c][k % P] = P == 2 && k == 1 ? u * factor[c][k] : mulAdd(u, factor[c][k], x[c][k % P]);
    }
    HH_UNROLL
    for (int c = 0; c < N; c++) {
      if constexpr (P == 2) x[c][0] += swapped<R>(x[c][1], 1);
      access.store(reals(body + c * ld) + i, x[c][0]);
    }
  };
  sweepColumn<R, 1, false>(group.top * P, v.rows * P, upcoming.take(body), update);
}

template <class T, int W, bool Moves>
void reflectWith(const SplitColumns<T>& v, const T* t, Index ldt, const SplitColumns<T> c,
                 bool adjoint, Upcoming& upcoming) {
  Group<T> group;
  group.body = v.body;
  group.top = v.top;
  group.hasHead = v.head != nullptr;
  const auto lower = [&](int i, int j) HH_LAMBDA {
    return i > j && v.head ? v.head[i + j * v.headLd] : T(i == j);
  };
  const auto upper = [&](int i, int j) HH_LAMBDA { return i <= j ? -t[i + j * ldt] : T(0); };
  group.head.template set<W>(lower);
  group.headAdjoint.template set<W>([&](int i, int j) HH_LAMBDA { return conjugate(lower(j, i)); });
  if (adjoint) {
    group.minusT.template set<W>([&](int i, int j) HH_LAMBDA { return conjugate(upper(j, i)); });
  } else {
    group.minusT.template set<W>(upper);
  }

  // How many columns of C to work on at once. With 32 registers, their products fill half. With 16
  // they fill more than half, because fewer columns would reuse each load of V too little. Four
  // remaining columns go as two pairs, which is faster than three and one.
  constexpr int wide =
      kRegisters == 16 && !isComplex<T> ? 3 : kRegisters / 2 / (kGroup * partsOf<T>);
  const Index cols = c.body.cols;
  const View<T> from = Moves ? c.from : c.body;
  Index j = 0;
  const auto run = [&](auto n) HH_LAMBDA {
    for (; j + n() <= cols && !(n() == 3 && cols - j == 4); j += n()) {
      reflectColumns<T, W, n()>(group, c.head + j * c.headLd, c.headLd, from.col(j), from.ld,
                                c.body.col(j), c.body.ld, upcoming);
    }
  };
  if constexpr (wide > 2 && W == kGroup) run(std::integral_constant<int, wide>());
  if constexpr (wide > 1) run(std::integral_constant<int, 2>());
  run(std::integral_constant<int, 1>());
}

template <class T>
void reflect(const SplitColumns<T>& v, const T* t, Index ldt, const SplitColumns<T>& c,
             bool adjoint, Upcoming& upcoming) {
  if (c.body.cols == 0) return;
  if (c.from.data) return reflectWith<T, kGroup, true>(v, t, ldt, c, adjoint, upcoming);
  withCount<kGroup>(v.body.cols,
                    [&](auto w) { reflectWith<T, w(), false>(v, t, ldt, c, adjoint, upcoming); });
}
