// Jacobi's method on many small matrices at once, one in each lane. kernels/lane_batch.h gives the
// layout. A lane with nothing to rotate gets the identity, which changes none of its values, so a
// member's results do not depend on its neighbours.

template <class T>
struct JacobiLanes {
  HH_INLINE JacobiLanes(const LaneJacobi& job, Index vector)
      : m(job.m),
        n(job.n),
        ld(job.height() * kEntryReals<T>),
        data(job.work + vector * (n * ld + kLanes<double>)) {}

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

// A rotation's roots and divisions wait for each other, so each is made for all the vectors in
// turn.
template <class T>
void jacobiLanes(const LaneJacobi& job) {
  constexpr int kMostSweeps = 40;
  for (int pass = 0; pass < kMostSweeps; pass++) {
    for (Index v = 0; v < job.vectors; v++)
      Whole{}.store(JacobiLanes<T>(job, v).moved(), Doubles{});
    for (Index p = 0; p < job.n; p++) {
      for (Index q = p + 1; q < job.n; q++) {
        for (Index v = 0; v < job.vectors; v++)
          rotateLanes(JacobiLanes<T>(job, v), p, q, job.hermitian);
      }
    }
    Doubles moved{};
    for (Index v = 0; v < job.vectors; v++) moved += loadLanes(JacobiLanes<T>(job, v).moved());
    if (sum<double>(moved) == 0) break;
  }
  for (Index v = 0; v < job.vectors; v++) {
    takeValues(JacobiLanes<T>(job, v), job.hermitian);
    sortLanes(JacobiLanes<T>(job, v), job.hermitian);
  }
}
