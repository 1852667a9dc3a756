// The QR of many small matrices at once, one in each lane.
//
// Each lane does the textbook algorithm with the reflectors of generate.inl, so no sum crosses
// lanes, no vector is partly empty, and a matrix's bits do not depend on its neighbours. There are
// no branches on data either: a lane whose squares leave the range is marked, and carries on with
// whatever it has. The square root and divisions of one column must wait for each other, so a
// bundle is several vectors wide, and each column is done for all of them before the next.

// Moves column j of A from its diagonal down into `v`, as τ and then the tail of the reflector.
template <class T>
HH_INLINE void generateLanes(const Bundle<T>& bundle, Index j, Index lane, Real<T>* v) {
  using R = Real<T>;
  const Index width = bundle.a.width, tail = bundle.a.rows - j - 1;
  const Index down = rowStrideOf(bundle.a), vDown = rowStrideOf(bundle.q);
  R* x = bundle.a.at(j, j) + lane;
  const Entry<T> alpha = loadEntry<T>(x, width), zero{};
  const Squares<R> squares = squaresOf<T>(x + down, down, tail, width);
  const Vector<R> bits = bitsOfEither<R>(squares.bits, alpha.im);
  const Vector<R> square = plusSquare<T>(squares.total, alpha);
  declineUnsafe<R>(bundle.declined + lane, square, bits);

  // Where there is nothing to reflect, β = α. Then τ = 0, and the divisors are only kept from zero.
  const Vector<R> one = splat(R(1));
  const Vector<R> beta = bits == 0 ? alpha.re : withSignOf<R>(squareRoots<R>(square), -alpha.re);
  const Entry<T> gap{alpha.re - beta, alpha.im};
  const Vector<R> divisor = bits == 0 ? one : -beta;
  const Vector<R> size = bits == 0 ? one : isComplex<T> ? plusSquare<T>(zero.re, gap) : gap.re;
  const Entry<T> scale{(isComplex<T> ? gap.re : one) / size, -gap.im / size};
  storeEntry<T>(v, width, {gap.re / divisor, gap.im / divisor});
  storeEntry<T>(x, width, {beta, zero.im});
  for (Index i = 0; i < tail; i++) {
    x += down;
    storeEntry<T>(v += vDown, width, plusProduct(zero, scale, loadEntry<T>(x, width)));
    if (j + i + 1 < bundle.a.cols) storeEntry<T>(x, width, zero);
  }
}

// Applies the reflector in `v`, or its adjoint, to C from entry (i, first) down and to the right.
template <class T>
__attribute__((noinline)) void reflectLanes(const Real<T>* v, Index vDown, const SideBySide<T>& c,
                                            Index i, Index first, Index lane, bool adjoint) {
  using R = Real<T>;
  constexpr int most = 4 / partsOf<T>;
  const Index width = c.width, across = partsOf<T> * width, down = rowStrideOf(c);
  const Index tail = c.rows - i - 1;
  const Entry<T> tau = loadEntry<T>(v, width), factor{-tau.re, adjoint ? tau.im : -tau.im};
  R* top = c.at(i, first) + lane;
  for (Index left = c.cols - first; left > 0; left -= most, top += most * across) {
    withCount<most>(std::min<Index>(left, most), [&](auto count) HH_LAMBDA {
      constexpr int N = decltype(count)::value;
      Entry<T> w[N];
      HH_UNROLL
      for (int j = 0; j < N; j++) w[j] = loadEntry<T>(top + j * across, width);
      const auto addRow = [&](Entry<T>* sums, Index row) HH_LAMBDA {
        const Entry<T> entry = loadEntry<T>(v + row * vDown, width);
        HH_UNROLL
        for (int j = 0; j < N; j++) {
          sums[j] =
              plusProduct<true>(sums[j], entry, loadEntry<T>(top + row * down + j * across, width));
        }
      };
      Index added = 0;
      if (!isComplex<T> && tail >= 8) {
        Entry<T> even[N];
        HH_UNROLL
        for (int j = 0; j < N; j++) even[j] = Entry<T>{};
        for (; added + 2 <= tail; added += 2) {
          addRow(w, added + 1);
          addRow(even, added + 2);
        }
        HH_UNROLL
        for (int j = 0; j < N; j++) w[j].re += even[j].re;
      }
      for (; added < tail; added++) addRow(w, added + 1);
      HH_UNROLL
      for (int j = 0; j < N; j++) {
        w[j] = plusProduct(Entry<T>{}, factor, w[j]);
        const Entry<T> head = loadEntry<T>(top + j * across, width);
        storeEntry<T>(top + j * across, width, {head.re + w[j].re, head.im + w[j].im});
      }
      for (Index row = 1; row <= tail; row++) {
        const Entry<T> entry = loadEntry<T>(v + row * vDown, width);
        HH_UNROLL
        for (int j = 0; j < N; j++) {
          R* const at = top + row * down + j * across;
          storeEntry<T>(at, width, plusProduct(loadEntry<T>(at, width), entry, w[j]));
        }
      }
    });
  }
}

// From the last reflector back: each acts on the columns after it, and then gives way to its own
// column of Q, which is eⱼ - τ v.
template <class T>
HH_INLINE void formLanes(const SideBySide<T> q, Index lane) {
  const Index width = q.width, down = rowStrideOf(q);
  const Entry<T> zero{};
  for (Index j = q.cols; j-- > 0;) {
    Real<T>* v = q.at(j, j) + lane;
    for (Index c = j + 1; c < q.cols; c++) storeEntry<T>(q.at(j, c) + lane, width, zero);
    if (j + 1 < q.cols) reflectLanes<T>(v, down, q, j, j + 1, lane, false);
    const Entry<T> tau = loadEntry<T>(v, width), factor{0 - tau.re, 0 - tau.im};
    storeEntry<T>(v, width, {1 - tau.re, factor.im});
    for (Index i = j + 1; i < q.rows; i++) {
      v += down;
      storeEntry<T>(v, width, plusProduct(zero, factor, loadEntry<T>(v, width)));
    }
  }
}

// Gives each row of R, and its column of Q, the sign that makes the diagonal positive.
template <class T>
HH_INLINE void flipLanes(const Bundle<T>& bundle, Index lane) {
  using R = Real<T>;
  const SideBySide<T> a = bundle.a, q = bundle.q;
  for (Index j = 0; j < std::min(a.rows, a.cols); j++) {
    const Vector<R> sign = withSignOf<R>(splat(R(1)), loadLanes(a.at(j, j) + lane));
    const auto flip = [&](R* x, Index stride, Index count) HH_LAMBDA {
      for (; count > 0; count--, x += stride) {
        const Entry<T> entry = loadEntry<T>(x, a.width);
        storeEntry<T>(x, a.width, {entry.re * sign + 0, entry.im * sign + 0});
      }
    };
    flip(a.at(j, j) + lane, partsOf<T> * a.width, a.cols - j);
    if (bundle.formQ) flip(q.at(0, j) + lane, rowStrideOf(q), q.rows);
  }
}

template <class T>
HH_INLINE void declineHeavyRows(const Bundle<T>& bundle, Index lane) {
  using R = Real<T>;
  const SideBySide<T> a = bundle.a;
  const Vector<R> none = splat(std::numeric_limits<R>::max());
  Vector<R> most{}, least = none;
  for (Index i = 0; i < a.rows; i++) {
    const Vector<R> square =
        squaresOf<T>(a.at(i, 0) + lane, partsOf<T> * a.width, a.cols, a.width).total;
    const Vector<R> counted = square == 0 ? none : square;
    most = square > most ? square : most;
    least = counted < least ? counted : least;
  }
  declineOutside<R>(bundle.declined + lane, most / least, 0,
                    bundle.widestSpread * bundle.widestSpread);
}

// Takes xⱼ times column j of R from the entries of x above it.
template <class T>
HH_INLINE void eliminateLanes(const SideBySide<T>& r, Index j, Index lane, const Entry<T>& solved,
                              Real<T>* x, Index xDown) {
  const Entry<T> factor{-solved.re, -solved.im};
  const Real<T>* column = r.at(0, j) + lane;
  for (Index i = 0; i < j; i++, x += xDown, column += rowStrideOf(r)) {
    storeEntry<T>(x, r.width,
                  plusProduct(loadEntry<T>(x, r.width), loadEntry<T>(column, r.width), factor));
  }
}

// With the column norms in D, the least singular value of R D⁻¹ is at least 1 / ‖D R⁻¹‖_F. Unlike
// an estimate, that bound cannot be misled, and it needs no branch.
template <class T>
HH_INLINE void declineIllConditioned(const Bundle<T>& bundle, Index lane) {
  using R = Real<T>;
  const SideBySide<T> r = bundle.a;
  const SideBySide<R> work = bundle.work;
  const Index width = r.width, down = rowStrideOf(bundle.q);
  R* const z = bundle.q.data + lane;
  Vector<R> total{};
  for (Index c = 0; c < r.cols; c++) {
    const Vector<R> square = squaresOf<T>(r.at(0, c) + lane, rowStrideOf(r), c + 1, width).total;
    declineUnsafe<R>(bundle.declined + lane, square, splat(R(1)));
    Whole{}.store(work.at(0, c) + lane, square);
    Whole{}.store(work.at(1, c) + lane, 1 / loadLanes(r.at(c, c) + lane));
    for (Index i = 0; i <= c; i++)
      storeEntry<T>(z + i * down, width, {splat(R(i == c)), Vector<R>{}});
    for (Index j = c; j >= 0; j--) {
      const Vector<R> reciprocal = loadLanes(work.at(1, j) + lane);
      const Entry<T> left = loadEntry<T>(z + j * down, width);
      const Entry<T> solved{left.re * reciprocal, left.im * reciprocal};
      total = mulAdd(plusSquare<T>(Vector<R>{}, solved), loadLanes(work.at(0, j) + lane), total);
      eliminateLanes<T>(r, j, lane, solved, z, down);
    }
  }
  declineOutside<R>(bundle.declined + lane, total * (bundle.leastSingular * bundle.leastSingular),
                    0, 1);
}

// B holds Qᴴ B.
template <class T>
HH_INLINE void solveLanes(const Bundle<T>& bundle, Index lane) {
  using R = Real<T>;
  const SideBySide<T> r = bundle.a, b = bundle.b;
  const Index n = r.cols, width = r.width, down = rowStrideOf(b);
  for (Index c = 0; c < b.cols; c++) {
    R* const x = b.at(0, c) + lane;
    const Squares<R> top = squaresOf<T>(x, down, n, width);
    const Squares<R> rest = squaresOf<T>(x + n * down, down, b.rows - n, width);
    declineUnsafe<R>(bundle.declined + lane, top.total, top.bits);
    declineUnsafe<R>(bundle.declined + lane, rest.total, rest.bits);
    Whole{}.store(bundle.residualNorms.at(0, c) + lane, squareRoots<R>(rest.total));
    for (Index j = n; j-- > 0;) {
      const Vector<R> pivot = loadLanes(r.at(j, j) + lane);
      const Entry<T> left = loadEntry<T>(x + j * down, width);
      const Entry<T> solved{left.re / pivot, left.im / pivot};
      storeEntry<T>(x + j * down, width, solved);
      eliminateLanes<T>(r, j, lane, solved, x, down);
    }
  }
}

template <class T>
void factorBundle(const Bundle<T>& bundle) {
  using R = Real<T>;
  const Index m = bundle.a.rows, n = bundle.a.cols, k = std::min(m, n), width = bundle.a.width;
  const Index vDown = rowStrideOf(bundle.q);
  const bool solves = bundle.b.cols > 0;
  for (Index lane = 0; lane < width; lane += kLanes<R>) {
    Whole{}.store(bundle.declined + lane, Vector<R>{});
    if (solves && n > 1) declineHeavyRows(bundle, lane);
  }
  constexpr Index kLine = 64;
  const Index steps = k * (width / kLanes<R>);
  Index shares[3];
  for (int at = 0; at < 3; at++)
    shares[at] = roundUp(ceilDiv(bundle.upcomingBytes[at], steps), kLine);
  for (Index j = 0, step = 0; j < k; j++) {
    for (Index lane = 0; lane < width; lane += kLanes<R>, step++) {
      for (int operand = 0; operand < 3; operand++) {
        const Index end = std::min((step + 1) * shares[operand], bundle.upcomingBytes[operand]);
        for (Index at = step * shares[operand]; at < end; at += kLine) {
          __builtin_prefetch(bundle.upcoming[operand] + at, 0, 2);
        }
      }
      R* const v = bundle.q.at(j, bundle.formQ ? j : 0) + lane;
      if (!isComplex<T> && j + 1 == m) {
        Whole{}.store(v, Vector<R>{});
        continue;
      }
      generateLanes(bundle, j, lane, v);
      if (j + 1 < n) reflectLanes<T>(v, vDown, bundle.a, j, j + 1, lane, true);
      if (solves) reflectLanes<T>(v, vDown, bundle.b, j, 0, lane, true);
    }
  }
  for (Index lane = 0; lane < width; lane += kLanes<R>) {
    if (bundle.formQ) formLanes(bundle.q, lane);
    if (bundle.positive) flipLanes(bundle, lane);
    if (!solves) continue;
    declineIllConditioned(bundle, lane);
    solveLanes(bundle, lane);
  }
}
