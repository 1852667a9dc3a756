// Jacobi's method on many small matrices at once, one in each lane. kernels/lane_batch.h gives the
// layout. A lane with nothing to rotate gets the identity, which changes none of its values, so a
// member's results do not depend on its neighbours.

template <class T>
struct JacobiLanes {
  HH_INLINE JacobiLanes(const LaneJacobi& job, Index vector)
      : m(job.m),
        n(job.n),
        ld(job.slot(0, 1) * kLanes<double>),
        data(job.work + vector * job.slots() * kLanes<double>) {}

  HH_INLINE double* col(Index j) const { return data + j * ld; }
  HH_INLINE Doubles value(Index j) const { return loadEntry<T>(col(j), m + n).re; }
  HH_INLINE void setValue(Index j, Doubles x) const {
    storeEntry<T>(col(j), m + n, {x, Doubles{}});
  }
  HH_INLINE double* moved() const { return col(n); }

  Index m, n, ld;
  double* data;
};

template <class T>
HH_INLINE Entry<T> scaledEntry(const Entry<T>& x, Doubles factor) {
  return {x.re * factor, x.im * factor};
}

template <class T>
HH_INLINE Doubles squareOfEntry(const Entry<T>& x) {
  return plusSquare<T>(Doubles{}, x);
}

// 1 in the lanes with an entry outside kLaneRange, or NaN, and 0 in the others.
template <class T>
HH_INLINE Doubles findOutOfRange(const JacobiLanes<T>& a) {
  const Doubles one = splat(1.0);
  Doubles found{};
  for (Index j = 0; j < a.n; j++) {
    for (Index at = 0; at < a.m * kEntryReals<T>; at += kLanes<double>) {
      const Doubles size = magnitudes<double>(loadLanes(a.col(j) + at));
      found = size <= kLaneRange ? found : one;
      found = (size == 0 ? one : size) >= 1 / kLaneRange ? found : one;
    }
  }
  return found;
}

// Copies the lower triangle to the upper, and marks the lanes where they differed by more than
// `rounding`. That is stricter than `requireHermitian`, which decides for those members.
template <class T>
HH_INLINE Doubles mirrorLanes(const JacobiLanes<T>& a, double rounding, Doubles declined) {
  for (Index j = 0; j < a.n; j++) {
    for (Index i = j; i < a.n; i++) {
      const Entry<T> below = loadEntry<T>(a.col(j), i), above = loadEntry<T>(a.col(i), j);
      const Doubles diagonal = loadEntry<T>(a.col(i), i).re * loadEntry<T>(a.col(j), j).re;
      const Doubles size = larger<double>(magnitudes<double>(diagonal), squareOfEntry(below));
      const Doubles gap = squareOfEntry<T>({below.re - above.re, below.im + above.im});
      declined = gap <= rounding * rounding * size ? declined : splat(1.0);
      storeEntry<T>(a.col(i), j, {below.re, i == j ? Doubles{} : -below.im});
    }
  }
  return declined;
}

// Checks the members, and puts the identity under them. It returns 1 for each that it declines, and
// gives that lane zeros, which need no rotation.
template <class T>
HH_INLINE Doubles startJacobi(const JacobiLanes<T>& a, const LaneJacobi& job) {
  const Doubles zero{};
  Doubles declined = findOutOfRange(a);
  if (job.hermitian) {
    declined = mirrorLanes(a, 64 * (job.single ? epsilon<float> : epsilon<double>), declined);
  }
  for (Index j = 0; j < a.n; j++) {
    for (Index i = 0; i < a.m; i++) {
      const Entry<T> x = loadEntry<T>(a.col(j), i);
      const Doubles im = job.transposed ? -x.im : x.im;
      storeEntry<T>(a.col(j), i, {declined == 0 ? x.re : zero, declined == 0 ? im : zero});
    }
    for (Index i = 0; i < a.n; i++) storeEntry<T>(a.col(j), a.m + i, {splat(double(i == j)), zero});
  }
  Whole{}.store(a.moved() + kLanes<double>, zero);
  return declined;
}

// Diagonalizes the 2×2 matrix in rows and columns p and q: of A itself if it is Hermitian, and
// otherwise of Aᴴ A, which makes those columns of A orthogonal. Each test is against the pair's own
// diagonal, which is what keeps small values accurate in mixed units (Demmel and Veselić).
template <class T>
HH_INLINE void rotateLanes(const JacobiLanes<T>& a, Index p, Index q, bool hermitian) {
  double *const x = a.col(p), *const y = a.col(q);
  Doubles first{}, second{};
  Entry<T> off{};
  if (hermitian) {
    first = loadEntry<T>(x, p).re, second = loadEntry<T>(y, q).re, off = loadEntry<T>(y, p);
  } else {
    for (Index i = 0; i < a.m; i++) {
      const Entry<T> u = loadEntry<T>(x, i), v = loadEntry<T>(y, i);
      first = plusSquare<T>(first, u), second = plusSquare<T>(second, v);
      off = plusProduct<true>(off, u, v);
    }
  }
  const Doubles zero{}, one = splat(1.0), square = plusSquare<T>(zero, off), gap = second - first;
  const double tolerance = epsilon<double> * epsilon<double> * double(hermitian ? 1 : 2 + a.m);
  Doubles active = square > tolerance * magnitudes<double>(first * second) ? one : zero;
  if (hermitian) active = square > kNegligibleSquare * kNegligibleSquare ? active : zero;
  else active = (first < second ? first : second) > kNegligibleSquare ? active : zero;
  if (sum<double>(active) == 0) return;
  Whole{}.store(a.moved(), loadLanes(a.moved()) + active);

  // The tangent of the smaller angle is `ratio` times the entry off the diagonal.
  const Doubles root = squareRoots<double>(mulAdd(gap, gap, 4 * square));
  const Doubles ratio = active > 0 ? 2 / (gap < 0 ? gap - root : gap + root) : zero;
  const Entry<T> tangent = scaledEntry(off, ratio);
  const Doubles cosine = 1 / squareRoots<double>(plusSquare<T>(one, tangent));
  const Entry<T> sine = scaledEntry(tangent, cosine), negated{-sine.re, -sine.im};
  for (Index i = 0; i < a.m + a.n; i++) {
    const Entry<T> u = loadEntry<T>(x, i), v = loadEntry<T>(y, i);
    storeEntry<T>(x, i, plusProduct<true>(scaledEntry(u, cosine), negated, v));
    storeEntry<T>(y, i, plusProduct(scaledEntry(v, cosine), sine, u));
  }
  if (!hermitian) return;
  storeEntry<T>(x, p, {first - ratio * square, zero});
  storeEntry<T>(y, q, {second + ratio * square, zero});
  storeEntry<T>(y, p, scaledEntry(off, one - active));
  for (Index i = 0; i < a.n; i++) {
    const Entry<T> v = loadEntry<T>(y, i);
    storeEntry<T>(a.col(i), q, {v.re, -v.im});
    const Entry<T> u = loadEntry<T>(x, i);
    storeEntry<T>(a.col(i), p, {u.re, -u.im});
  }
}

// The eigenvalues are the diagonal. The singular values are the columns' norms, and dividing by
// them gives U. A column that is only rounding error becomes zero.
template <class T>
HH_INLINE void takeValues(const JacobiLanes<T>& a, bool hermitian) {
  for (Index j = 0; j < a.n; j++) {
    if (hermitian) {
      a.setValue(j, loadEntry<T>(a.col(j), j).re);
      continue;
    }
    const Doubles zero{}, square = squaresOf<T>(a.col(j), 0, a.m).total();
    const Doubles norm = square > kNegligibleSquare ? squareRoots<double>(square) : zero;
    const Doubles inverse = norm > 0 ? 1 / norm : zero;
    a.setValue(j, norm);
    for (Index i = 0; i < a.m; i++)
      storeEntry<T>(a.col(j), i, scaledEntry(loadEntry<T>(a.col(j), i), inverse));
  }
}

// A bubble sort of the columns, since every lane must make the same comparisons.
template <class T>
HH_INLINE void sortLanes(const JacobiLanes<T>& a, bool ascending) {
  for (Index end = a.n - 1; end > 0; end--) {
    for (Index j = 0; j < end; j++) {
      const Doubles before = a.value(j + !ascending), after = a.value(j + ascending);
      for (Index at = 0; at < a.ld; at += kLanes<double>) {
        const Doubles u = loadLanes(a.col(j) + at), v = loadLanes(a.col(j + 1) + at);
        Whole{}.store(a.col(j) + at, before > after ? v : u);
        Whole{}.store(a.col(j + 1) + at, before > after ? u : v);
      }
    }
  }
}

// A singular value of 0 leaves its column j of U empty. This fills it with the unit vector of the
// row that the earlier columns use least, less its part along those columns.
template <class T>
HH_INLINE void completeLanes(const JacobiLanes<T>& a, Index j) {
  const Doubles zero{}, one = splat(1.0), isEmpty = a.value(j) == 0 ? one : zero;
  if (sum<double>(isEmpty) == 0) return;
  Doubles row{}, least = splat(2.0);
  for (Index i = 0; i < a.m; i++) {
    Doubles used{};
    for (Index l = 0; l < j; l++) used = plusSquare<T>(used, loadEntry<T>(a.col(l), i));
    row = used < least ? splat(double(i)) : row;
    least = used < least ? used : least;
  }
  const Doubles scale = isEmpty > 0 ? 1 / squareRoots<double>(1 - least) : zero;
  double* const column = a.col(j);
  for (Index i = 0; i < a.m; i++) {
    const Entry<T> old = loadEntry<T>(column, i);
    storeEntry<T>(column, i, {old.re + (row == double(i) ? scale : zero), old.im});
  }
  for (Index l = 0; l < j; l++) {
    Entry<T> share{};
    for (Index i = 0; i < a.m; i++) {
      const Entry<T> x = loadEntry<T>(a.col(l), i);
      share = {row == double(i) ? x.re : share.re, row == double(i) ? x.im : share.im};
    }
    share = scaledEntry(share, -scale);
    for (Index i = 0; i < a.m; i++) {
      storeEntry<T>(column, i,
                    plusProduct<true>(loadEntry<T>(column, i), share, loadEntry<T>(a.col(l), i)));
    }
  }
}

HH_INLINE Doubles roundedToSingle(Doubles x) {
  return __builtin_convertvector(__builtin_convertvector(x, VectorOf<float, kLanes<double>>),
                                 Doubles);
}

// Turns column j of U and V so that V's largest entry, once it is rounded, is real and positive.
template <class T>
HH_INLINE void fixLaneSigns(const JacobiLanes<T>& a, const LaneJacobi& job, Index j) {
  double* const column = a.col(j);
  const Index top = job.transposed ? 0 : a.m, end = job.transposed ? a.m : a.m + a.n;
  Doubles row{}, largest{};
  Entry<T> chosen{};
  for (Index i = top; i < end; i++) {
    const Entry<T> x = loadEntry<T>(column, i);
    const Doubles square =
        squareOfEntry(job.single ? Entry<T>{roundedToSingle(x.re), roundedToSingle(x.im)} : x);
    row = square > largest ? splat(double(i)) : row;
    chosen = {square > largest ? x.re : chosen.re, square > largest ? x.im : chosen.im};
    largest = larger<double>(square, largest);
  }
  const Entry<T> phase = isComplex<T>
                             ? scaledEntry(chosen, 1 / squareRoots<double>(squareOfEntry(chosen)))
                             : Entry<T>{withSignOf<double>(splat(1.0), chosen.re), Doubles{}};
  for (Index i = job.hermitian ? a.m : 0; i < a.m + a.n; i++) {
    // Starting from 0 leaves no negative zeros for the user to see.
    const Entry<T> x = plusProduct<true>(Entry<T>{}, phase, loadEntry<T>(column, i));
    storeEntry<T>(column, i, {x.re, row == double(i) ? Doubles{} : x.im});
  }
  a.setValue(j, a.value(j) + 0.0);
}

// A rotation's roots and divisions wait for each other, so each is made for all the vectors in
// turn.
template <class T>
HH_INLINE void sweepUntilSettled(const LaneJacobi& job, Index vectors) {
  constexpr int kMostSweeps = 40;
  for (int pass = 0; pass < kMostSweeps; pass++) {
    for (Index v = 0; v < vectors; v++) Whole{}.store(JacobiLanes<T>(job, v).moved(), Doubles{});
    for (Index p = 0; p < job.n; p++) {
      for (Index q = p + 1; q < job.n; q++) {
        for (Index v = 0; v < vectors; v++)
          rotateLanes(JacobiLanes<T>(job, v), p, q, job.hermitian);
      }
    }
    Doubles moved{};
    for (Index v = 0; v < vectors; v++) moved += loadLanes(JacobiLanes<T>(job, v).moved());
    if (sum<double>(moved) == 0) return;
  }
}

template <class T>
void jacobiLanes(const LaneJacobi& job) {
  constexpr Index lanes = kLanes<double>;
  const Index vectors = ceilDiv(job.count, lanes);
  Ahead nothing;
  for (Index v = 0; v < vectors; v++) {
    const JacobiLanes<T> a(job, v);
    gatherLanes(job.a, v * lanes, job.count, a.data, nothing);
    Whole{}.store(job.declined + v * lanes, startJacobi(a, job));
  }
  sweepUntilSettled<T>(job, vectors);
  for (Index v = 0; v < vectors; v++) {
    const JacobiLanes<T> a(job, v);
    double* const declined = job.declined + v * lanes;
    declineOutside<double>(declined, loadLanes(a.moved()), 0, 0);
    takeValues(a, job.hermitian);
    sortLanes(a, job.hermitian);
    for (Index j = 0; j < a.n && !job.hermitian; j++) completeLanes(a, j);
    for (Index j = 0; j < a.n; j++) fixLaneSigns(a, job, j);
    for (const LaneOperand<double>* result : {&job.values, &job.u, &job.v}) {
      scatterLanes<false>(a.data, *result, v * lanes, job.count, declined, nothing);
    }
  }
}
