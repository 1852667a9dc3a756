// Arithmetic on one entry of many matrices at once, for lanes.inl.

// One entry of a vector's worth of matrices. A real one has no use for `im`.
template <class T>
struct Entry {
  Vector<Real<T>> re, im;
};

template <class R>
HH_INLINE Vector<R> loadLanes(const R* from) {
  return Whole{}.load(from);
}

template <class T>
HH_INLINE Entry<T> loadEntry(const Real<T>* from, Index width) {
  if constexpr (isComplex<T>) return {loadLanes(from), loadLanes(from + width)};
  else return {loadLanes(from), Vector<T>{}};
}

template <class T>
HH_INLINE void storeEntry(Real<T>* to, Index width, const Entry<T>& x) {
  Whole{}.store(to, x.re);
  if constexpr (isComplex<T>) Whole{}.store(to + width, x.im);
}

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
HH_INLINE Vector<R> squareRoots(Vector<R> v) {
  R lanes[kLanes<R>];
  Whole{}.store(lanes, v);
  for (int lane = 0; lane < kLanes<R>; lane++) lanes[lane] = std::sqrt(lanes[lane]);
  return loadLanes(lanes);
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

// The sum of some squares. It can underflow, but `bits` is zero only if they all are.
template <class R>
struct Squares {
  Vector<R> total, bits;
};

template <class T>
HH_INLINE Squares<Real<T>> squaresOf(const Real<T>* x, Index stride, Index count, Index width) {
  using R = Real<T>;
  Squares<R> result{};
  Vector<R> other{};  // The sums take turns, so that neither waits for its last addition.
  for (; count > 0; count--, x += stride) {
    const Entry<T> entry = loadEntry<T>(x, width);
    const Vector<R> total = plusSquare<T>(other, entry);
    other = result.total;
    result.total = total;
    result.bits = bitsOfEither<R>(result.bits, bitsOfEither<R>(entry.re, entry.im));
  }
  result.total += other;
  return result;
}

// Marks the lanes where `value` is outside those bounds, or NaN.
template <class R>
HH_INLINE void declineOutside(R* declined, Vector<R> value, R least, R most) {
  const Vector<R> one = splat(R(1)), others = value >= least ? loadLanes(declined) : one;
  Whole{}.store(declined, value <= most ? others : one);
}

// The lanes of isSafeSquare, with room for a reflector's (α - β)². Exact zeros are safe too.
template <class R>
HH_INLINE void declineUnsafe(R* declined, Vector<R> square, Vector<R> bits) {
  using Limits = std::numeric_limits<R>;
  declineOutside<R>(declined, bits == 0 ? splat(R(1)) : square,
                    Limits::min() / (epsilon<R> * epsilon<R>), Limits::max() / 16);
}

template <class T>
HH_INLINE Index rowStrideOf(const SideBySide<T>& a) {
  return a.pitch * partsOf<T> * a.width;
}
