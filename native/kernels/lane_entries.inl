// Arithmetic on one entry of many matrices at once, for lanes.inl.

// The same entry of several matrices, one in each lane. `im` is unused if T is real.
template <class T>
struct Entry {
  Vector<Real<T>> re, im;
};

template <class R>
HH_INLINE Vector<R> loadLanes(const R* from) {
  return Whole{}.load(from);
}

// The reals from one entry to the next.
template <class T>
constexpr Index kEntryReals = partsOf<T> * kLanes<Real<T>>;

template <class T>
HH_INLINE Entry<T> loadEntry(const Real<T>* entries, Index i = 0) {
  const Real<T>* const from = entries + i * kEntryReals<T>;
  if constexpr (isComplex<T>) return {loadLanes(from), loadLanes(from + kLanes<Real<T>>)};
  else return {loadLanes(from), Vector<T>{}};
}

template <class T>
HH_INLINE void storeEntry(Real<T>* entries, Index i, const Entry<T>& x) {
  Real<T>* const to = entries + i * kEntryReals<T>;
  Whole{}.store(to, x.re);
  if constexpr (isComplex<T>) Whole{}.store(to + kLanes<Real<T>>, x.im);
}

template <class R>
HH_INLINE void storeReal(R* entries, Index i, Vector<R> x) {
  storeEntry<R>(entries, i, {x, x});
}

// Returns the address unchanged, but hides its origin from the compiler. Otherwise the compiler
// keeps a separate pointer for every address derived from it, runs out of registers, and updates
// them all in memory on each turn of a loop.
template <class R>
HH_INLINE R* opaque(R* address) {
  asm("" : "+r"(address));
  return address;
}

// The working memory of one vector of members.
template <class T>
struct SideBySide {
  using R = Real<T>;

  HH_INLINE SideBySide(const LaneLayout& layout, R* memory)
      : m(layout.m),
        n(layout.n),
        cols(layout.n + layout.p),
        ld(layout.columnSlots * kLanes<R>),
        data(memory),
        factors(memory + layout.firstRowSlot * kLanes<R>),
        taus(factors + layout.rowSlots * kLanes<R>),
        spare(taus + layout.rowSlots * kLanes<R>),
        declined(memory + layout.declinedSlot() * kLanes<R>) {}

  HH_INLINE R* col(Index j) const { return data + j * ld; }

  Index m, n, cols, ld;
  R *data, *factors, *taus, *spare, *declined;
};

// c + a b, or c + conj(a) b.
template <bool Conjugate = false, class T>
HH_INLINE Entry<T> plusProduct(const Entry<T>& c, const Entry<T>& a, const Entry<T>& b) {
  if constexpr (isComplex<T>) {
    const auto im = Conjugate ? -a.im : a.im;
    return {mulAdd(-im, b.im, mulAdd(a.re, b.re, c.re)),
            mulAdd(im, b.re, mulAdd(a.re, b.im, c.im))};
  } else {
    return {mulAdd(a.re, b.re, c.re), c.im};
  }
}

template <class T>
HH_INLINE Vector<Real<T>> plusSquare(Vector<Real<T>> total, const Entry<T>& x) {
  if constexpr (isComplex<T>) total = mulAdd(x.im, x.im, total);
  return mulAdd(x.re, x.re, total);
}

template <class R>
HH_INLINE Vector<R> bitsOfEither(Vector<R> a, Vector<R> b) {
  using Bits = MaskOf<R, kLanes<R>>;
  return (Vector<R>)((Bits)a | (Bits)b);
}

template <class R>
HH_INLINE Vector<R> withSignOf(Vector<R> size, Vector<R> sign) {
  using Bits = MaskOf<R, kLanes<R>>;
  return bitsOfEither<R>(size, (Vector<R>)((Bits)sign & (Bits)splat(R(-0.0))));
}

// A sum of squares. It can underflow to zero for tiny entries, so `bits` holds the bitwise or of
// the entries, which is zero only if they all are.
template <class T>
struct Squares {
  using R = Real<T>;
  // Two partial sums are used in turn, so that an addition need not wait for the one before it.
  Vector<R> one{}, other{}, bits{};

  HH_INLINE void add(const Entry<T>& x) {
    const Vector<R> sum = plusSquare<T>(other, x);
    other = one;
    one = sum;
    bits = bitsOfEither<R>(bits, bitsOfEither<R>(x.re, x.im));
  }
  HH_INLINE Vector<R> total() const { return one + other; }
};

template <class T>
HH_INLINE Squares<T> squaresOf(const Real<T>* entries, Index from, Index to) {
  Squares<T> result;
  for (Index i = from; i < to; i++) result.add(loadEntry<T>(entries, i));
  return result;
}

// Marks the lanes where `value` is outside those bounds, or NaN.
template <class R>
HH_INLINE void declineOutside(R* declined, Vector<R> value, R least, R most) {
  const Vector<R> one = splat(R(1)), others = value >= least ? loadLanes(declined) : one;
  Whole{}.store(declined, value <= most ? others : one);
}

// Declines the lanes where a sum of squares has overflowed or lost terms to underflow, as
// isSafeSquare judges, with a margin for the reflector's (α - β)². A column of exact zeros is kept.
template <class R>
HH_INLINE void declineUnsafe(R* declined, Vector<R> square, Vector<R> bits) {
  using Limits = std::numeric_limits<R>;
  declineOutside<R>(declined, bits == 0 ? splat(R(1)) : square,
                    Limits::min() / (epsilon<R> * epsilon<R>), Limits::max() / 16);
}

// The reflector of a column (α, x), with v = (1, scale x).
template <class T>
struct LaneReflector {
  Vector<Real<T>> beta;
  Entry<T> tau, scale;
};

// `tailSquare` and `tailBits` are those of `Squares`, over the entries of x.
template <class T, class R = Real<T>>
HH_INLINE LaneReflector<T> laneReflector(const Entry<T>& alpha, Vector<Real<T>> tailSquare,
                                         Vector<Real<T>> tailBits, R* declined) {
  const Vector<R> bits = bitsOfEither<R>(tailBits, alpha.im);
  const Vector<R> square = plusSquare<T>(tailSquare, alpha);
  declineUnsafe<R>(declined, square, bits);

  // Where x is zero there is nothing to reflect, so β = α and τ = 0. The divisors then only have to
  // be kept from being zero.
  const Vector<R> one = splat(R(1));
  const Vector<R> beta = bits == 0 ? alpha.re : withSignOf<R>(squareRoots<R>(square), -alpha.re);
  const Entry<T> gap{alpha.re - beta, alpha.im};
  const Vector<R> divisor = bits == 0 ? one : -beta;
  const Vector<R> size = bits == 0 ? one : isComplex<T> ? plusSquare<T>(Vector<R>{}, gap) : gap.re;
  return {beta,
          {gap.re / divisor, gap.im / divisor},
          {(isComplex<T> ? gap.re : one) / size, -gap.im / size}};
}

template <int Vectors>
HH_INLINE void prefetchVectors(std::uintptr_t address) {
  HH_UNROLL
  for (int at = 0; at < Vectors * kVectorBytes; at += 64)
    __builtin_prefetch(reinterpret_cast<const void*>(address + at), 0, 2);
}

template <int Vectors>
HH_INLINE void prefetchVectors(Ahead& ahead) {
  prefetchVectors<Vectors>(ahead.take(Vectors * kVectorBytes));
}

// Calls visit(i) on those rows, and prefetches that many vectors with each.
template <int Vectors = 1, class F>
HH_INLINE void forRows(Index from, Index to, Ahead& ahead, const F& visit) {
  std::uintptr_t address = ahead.take((to - from) * Vectors * kVectorBytes);
  for (Index i = from; i < to; i++, address += Vectors * kVectorBytes) {
    prefetchVectors<Vectors>(address);
    visit(i);
  }
}
