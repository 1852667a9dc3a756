// Vector helpers shared by the kernels.
//
// A complex column is read as a real one of twice the length. With v' = i v, and real dot products,
//   vᴴ c = v·c + i (v'·c)     and     v (a + i b) = v a + v' b.
// So one complex vector acts as the two real vectors v and v', and one body serves all four types.

template <class R>
constexpr int kLanes = kVectorBytes / sizeof(R);

template <class R>
HH_INLINE Vector<R> splat(R x) {
  return x - Vector<R>{};
}

template <class R>
HH_INLINE Vector<R> magnitudes(Vector<R> v) {
  using Bits = MaskOf<R, kLanes<R>>;
  return (Vector<R>)((Bits)v & ~(Bits)splat(R(-0.0)));
}

template <class R>
HH_INLINE Vector<R> larger(Vector<R> a, Vector<R> b) {
  return a > b ? a : b;
}

// The two ways to reach memory in a sweep: a whole vector, or the first lanes of one.
struct Whole {
  template <class R>
  HH_INLINE Vector<R> load(const R* from) const {
    Vector<R> v;
    std::memcpy(&v, from, sizeof v);
    return v;
  }
  template <class R>
  HH_INLINE void store(R* to, Vector<R> v) const {
    std::memcpy(to, &v, sizeof v);
  }
};

struct Part {
  int count;
  template <class R>
  HH_INLINE Vector<R> load(const R* from) const {
    return loadFirst(from, count);
  }
  template <class R>
  HH_INLINE void store(R* to, Vector<R> v) const {
    storeFirst(to, v, count);
  }
};

template <class R>
HH_INLINE Vector<R> squareRoots(Vector<R> v) {
  R lanes[kLanes<R>];
  Whole{}.store(lanes, v);
  for (int lane = 0; lane < kLanes<R>; lane++) lanes[lane] = std::sqrt(lanes[lane]);
  return Whole{}.load(lanes);
}

// Calls step(offset, access, way) over `length` reals. `way` cycles below Ways, so that a sum can
// use several accumulators and hide the latency of its additions.
template <class R, int Ways = 1, class F>
HH_INLINE void sweep(Index length, const F& step, Index i = 0) {
  constexpr int lanes = kLanes<R>;
  if constexpr (Ways > 1) {
    for (; i + Ways * lanes <= length; i += Ways * lanes) {
      HH_UNROLL
      for (int way = 0; way < Ways; way++) step(i + way * lanes, Whole{}, way);
    }
  }
  for (; i + lanes <= length; i += lanes) step(i, Whole{}, 0);
  if (i < length) step(i, Part{int(length - i)}, Ways - 1);
}

// `sweep` for a column that starts `skipped` reals past an aligned address. Two things change if a
// group of such columns is too long for the first-level cache. The reals up to the next aligned
// address are done first, so that no other access spans two cache lines. And with `Back` the sweep
// runs from the end, which the last pass left in cache.
//
// As it goes, it prefetches a run of the same length from `ahead`.
template <class R, int Ways, bool Back, class F>
HH_INLINE void sweepColumn(Index skipped, Index length, const char* ahead, const F& body) {
  constexpr int lanes = kLanes<R>, perLine = 64 / kVectorBytes, steps = std::max(Ways, perLine);
  const auto step = [&](Index i, auto access, int way) HH_LAMBDA {
    if (way % perLine == 0) __builtin_prefetch(ahead + i * sizeof(R), 0, 2);
    body(i, access, way % Ways);
  };
  const bool isLong = length * Index(sizeof(R)) > kCachedColumnBytes;
  const Index lead = isLong ? -skipped & (lanes - 1) : 0;
  if (lead > 0) step(0, Part{int(lead)}, 0);
  if (!Back || !isLong) return sweep<R, steps>(length, step, lead);
  Index i = length - (length - lead) % lanes;
  if (i < length) step(i, Part{int(length - i)}, steps - 1);
  while (steps > 1 && i - lead >= steps * lanes) {
    HH_UNROLL
    for (int way = 0; way < steps; way++) step(i -= lanes, Whole{}, way);
  }
  while (i > lead) step(i -= lanes, Whole{}, 0);
}

template <class R, int... Lane>
HH_INLINE Vector<R> swapPairs(Vector<R> v, std::integer_sequence<int, Lane...>) {
  using Mask [[maybe_unused]] = MaskOf<R, kLanes<R>>;
  return HH_SHUFFLE(Mask, v, v, (Lane ^ 1)...);
}

template <class R, int... Lane>
HH_INLINE Vector<R> negateEven(Vector<R> v, std::integer_sequence<int, Lane...>) {
  return v * Vector<R>{R(Lane % 2 ? 1 : -1)...};
}

// Multiplying by i swaps the real and imaginary parts, and changes a sign. `swapped` and
// `withSigns` are those two steps, and do nothing for part 0. An inner loop only swaps: the sign is
// applied once, to the constant that it multiplies by or to its final sum.
template <class R>
HH_INLINE Vector<R> swapped(Vector<R> v, int part) {
  return part == 0 ? v : swapPairs<R>(v, std::make_integer_sequence<int, kLanes<R>>());
}

template <class R>
HH_INLINE Vector<R> withSigns(Vector<R> v, int part) {
  return part == 0 ? v : negateEven<R>(v, std::make_integer_sequence<int, kLanes<R>>());
}

// v for part 0, and i v for part 1.
template <class R>
HH_INLINE Vector<R> turned(Vector<R> v, int part) {
  return withSigns<R>(swapped<R>(v, part), part);
}

// Adds the halves of a vector until `To` lanes are left.
template <class R, int From, int To>
HH_INLINE void fold(const VectorOf<R, From>& v, VectorOf<R, To>& result) {
  if constexpr (From == To) {
    result = v;
  } else {
    VectorOf<R, From / 2> low, high;
    std::memcpy(&low, &v, sizeof low);
    std::memcpy(&high, reinterpret_cast<const char*>(&v) + sizeof low, sizeof high);
    fold<R, From / 2, To>(low + high, result);
  }
}

template <class R>
HH_INLINE R sum(Vector<R> v) {
  VectorOf<R, 2> pair;
  fold<R, kLanes<R>, 2>(v, pair);
  return pair[0] + pair[1];
}

// The sums of N vectors. Four at a time share their shuffles.
template <class R, int N>
HH_INLINE void sums(const Vector<R>* v, R* result) {
  if constexpr (N >= 4 && kLanes<R> >= 4) {
    using Mask [[maybe_unused]] = MaskOf<R, 4>;
    VectorOf<R, 4> q[4];
    HH_UNROLL
    for (int i = 0; i < 4; i++) fold<R, kLanes<R>, 4>(v[i], q[i]);
    const auto a =
        HH_SHUFFLE(Mask, q[0], q[1], 0, 4, 2, 6) + HH_SHUFFLE(Mask, q[0], q[1], 1, 5, 3, 7);
    const auto b =
        HH_SHUFFLE(Mask, q[2], q[3], 0, 4, 2, 6) + HH_SHUFFLE(Mask, q[2], q[3], 1, 5, 3, 7);
    const auto all = HH_SHUFFLE(Mask, a, b, 0, 1, 4, 5) + HH_SHUFFLE(Mask, a, b, 2, 3, 6, 7);
    std::memcpy(result, &all, sizeof all);
    sums<R, N - 4>(v + 4, result + 4);
  } else if constexpr (N > 0) {
    HH_UNROLL
    for (int i = 0; i < N; i++) result[i] = sum<R>(v[i]);
  }
}

template <class R, int Gap, int... Lane>
HH_INLINE void exchange(Vector<R>& a, Vector<R>& b, std::integer_sequence<int, Lane...>) {
  constexpr int L = kLanes<R>;
  using Mask [[maybe_unused]] = MaskOf<R, L>;
  const Vector<R> first = HH_SHUFFLE(Mask, a, b, (Lane & Gap ? L + Lane - Gap : Lane)...);
  b = HH_SHUFFLE(Mask, a, b, (Lane & Gap ? L + Lane : Lane + Gap)...);
  a = first;
}

// Transposes as many vectors as one has lanes, by exchanging ever larger blocks.
template <class R, int Gap = 1>
HH_INLINE void transposeVectors(Vector<R>* v) {
  if constexpr (Gap < kLanes<R>) {
    HH_UNROLL
    for (int i = 0; i < kLanes<R>; i++) {
      if (!(i & Gap))
        exchange<R, Gap>(v[i], v[i | Gap], std::make_integer_sequence<int, kLanes<R>>());
    }
    transposeVectors<R, 2 * Gap>(v);
  }
}

// Calls body(std::integral_constant<int, count>) for a count from 1 to Most.
template <int Most, class F>
HH_INLINE void withCount(Index count, const F& body) {
  if (count == Most) body(std::integral_constant<int, Most>());
  else if constexpr (Most > 1) withCount<Most - 1>(count, body);
}

// The plain formula. std::complex's product calls a slow library function to handle infinities.
template <class T>
HH_INLINE T times(T a, T b) {
  if constexpr (isComplex<T>) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  } else {
    return a * b;
  }
}
