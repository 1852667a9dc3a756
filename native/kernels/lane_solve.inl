// Least squares on the QRs that lanes.inl has made. A member that may be ill conditioned, or whose
// rows differ widely in size, is declined and left to the ordinary path.

template <class T>
HH_INLINE void declineHeavyRows(const SideBySide<T>& a, Real<T> widestSpread) {
  using R = Real<T>;
  const Vector<R> none = splat(std::numeric_limits<R>::max());
  Vector<R> most{}, least = none;
  const auto takeRows = [&](Index top, auto count) HH_LAMBDA {
    constexpr int N = decltype(count)::value;
    Vector<R> squares[N] = {};
    for (Index j = 0; j < a.n; j++) {
      HH_UNROLL
      for (int i = 0; i < N; i++)
        squares[i] = plusSquare<T>(squares[i], loadEntry<T>(a.col(j), top + i));
    }
    HH_UNROLL
    for (int i = 0; i < N; i++) {
      const Vector<R> counted = squares[i] == 0 ? none : squares[i];
      most = larger<R>(squares[i], most);
      least = counted < least ? counted : least;
    }
  };
  Index i = 0;
  for (; i + 4 <= a.m; i += 4) takeRows(i, std::integral_constant<int, 4>());
  for (; i < a.m; i++) takeRows(i, std::integral_constant<int, 1>());
  declineOutside<R>(a.declined, most / least, 0, widestSpread * widestSpread);
}

// A step of back substitution: subtracts xⱼ times column j of R from the entries of x above j.
template <class T>
HH_INLINE void eliminateLanes(const SideBySide<T>& r, Index j, const Entry<T>& solved, Real<T>* x) {
  const Entry<T> factor{-solved.re, -solved.im};
  for (Index i = 0; i < j; i++)
    storeEntry<T>(x, i, plusProduct(loadEntry<T>(x, i), loadEntry<T>(r.col(j), i), factor));
}

// With the column norms in D, the least singular value of R D⁻¹ is at least 1 / ‖D R⁻¹‖_F. Unlike
// an estimate, that bound cannot be misled, and it needs no branch.
//
// A column in large units can hide a heavy row from `declineHeavyRows`. Any such row makes R ill
// conditioned, so a member whose columns differ widely in size must meet a higher limit.
template <class T>
HH_INLINE void declineIllConditioned(const SideBySide<T>& r, Real<T> leastSingular,
                                     Real<T> widestSpread) {
  using R = Real<T>;
  R *const z = r.factors, *const squares = r.taus, *const reciprocals = r.spare;
  Vector<R> most{}, least = splat(std::numeric_limits<R>::max());
  for (Index c = 0; c < r.n; c++) {
    const Vector<R> square = squaresOf<T>(r.col(c), 0, c + 1).total();
    declineUnsafe<R>(r.declined, square, splat(R(1)));
    storeEntry<R>(squares, c, {square, square});
    most = larger<R>(square, most);
    least = square < least ? square : least;
    storeEntry<R>(reciprocals, c, {1 / loadEntry<T>(r.col(c), c).re, square});
  }
  Vector<R> total{};
  for (Index c = 0; c < r.n; c++) {
    // Column c of R⁻¹. Its first step finds zeros above the diagonal.
    const Vector<R> corner = loadEntry<R>(reciprocals, c).re;
    Vector<R> part = corner * corner * loadEntry<R>(squares, c).re;
    for (Index i = 0; i < c; i++) {
      const Entry<T> entry = loadEntry<T>(r.col(c), i);
      storeEntry<T>(z, i, {-entry.re * corner, -entry.im * corner});
    }
    for (Index j = c; j-- > 0;) {
      const Vector<R> reciprocal = loadEntry<R>(reciprocals, j).re;
      const Entry<T> left = loadEntry<T>(z, j);
      const Entry<T> solved{left.re * reciprocal, left.im * reciprocal};
      part = mulAdd(plusSquare<T>(Vector<R>{}, solved), loadEntry<R>(squares, j).re, part);
      eliminateLanes<T>(r, j, solved, z);
    }
    total += part;
  }
  const R inMixedUnits = std::max(leastSingular, 1 / (16 * widestSpread));
  const Vector<R> limit =
      most > least * (widestSpread * widestSpread) ? splat(inMixedUnits) : splat(leastSingular);
  declineOutside<R>(r.declined, total * (limit * limit), 0, 1);
}

// Turns the top of a column of Qᴴ B into the solution, and returns the norm of the rest.
template <class T>
HH_INLINE Vector<Real<T>> solveLanes(const SideBySide<T>& r, Real<T>* x) {
  using R = Real<T>;
  const Squares<T> top = squaresOf<T>(x, 0, r.n);
  declineUnsafe<R>(r.declined, top.total(), top.bits);
  for (Index j = r.n; j-- > 0;) {
    const Vector<R> pivot = loadEntry<T>(r.col(j), j).re;
    const Entry<T> left = loadEntry<T>(x, j), solved{left.re / pivot, left.im / pivot};
    storeEntry<T>(x, j, solved);
    eliminateLanes<T>(r, j, solved, x);
  }
  // This comes after the chain of divisions, so that the CPU can run it while it waits for them.
  const Squares<T> rest = squaresOf<T>(x, r.n, r.m);
  declineUnsafe<R>(r.declined, rest.total(), rest.bits);
  return r.m > r.n ? squareRoots<R>(rest.total()) : Vector<R>{};
}
