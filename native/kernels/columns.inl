// Norms, rotations, and products of a matrix with a vector.

// Whether a sum of squares has neither overflowed nor lost a term that matters to underflow.
template <class R>
HH_INLINE bool isSafeSquare(R square) {
  using Limits = std::numeric_limits<R>;
  return square >= Limits::min() / (epsilon<R> * epsilon<R>) && square <= Limits::max() / 4;
}

template <class R>
R sumSquares(const R* x, Index length, R scale = 1) {
  Vector<R> total[4] = {};
  sweep<R, 4>(length, [&](Index i, auto access, int way) HH_LAMBDA {
    const Vector<R> v = access.load(x + i) * scale;
    total[way] = mulAdd(v, v, total[way]);
  });
  return sum<R>((total[0] + total[1]) + (total[2] + total[3]));
}

template <class R>
R largestMagnitude(const R* x, Index length) {
  Vector<R> most{};
  sweep<R>(length, [&](Index i, auto access, int)
                       HH_LAMBDA { most = larger<R>(magnitudes<R>(access.load(x + i)), most); });
  R result = 0;
  for (int lane = 0; lane < kLanes<R>; lane++) result = std::max<R>(result, most[lane]);
  return result;
}

// A power of two that brings `magnitude` as near to 1 as a normal number can.
template <class R>
R unitScale(R magnitude) {
  constexpr int most = std::numeric_limits<R>::max_exponent - 2;
  return std::ldexp(R(1), -std::clamp(std::ilogb(magnitude), -most, most));
}

template <class T>
Real<T> norm(const T* x, Index count) {
  using R = Real<T>;
  const Index length = count * partsOf<T>;
  const R square = sumSquares(reals(x), length);
  if (isSafeSquare(square) || std::isnan(square)) return std::sqrt(square);
  const R largest = largestMagnitude(reals(x), length);
  if (largest == 0) return 0;
  const R scale = unitScale(largest);
  return std::sqrt(sumSquares(reals(x), length, scale)) / scale;
}

// The size of each complex entry, in both of its lanes, with no overflow or underflow on the way.
template <class R>
HH_INLINE Vector<R> moduli(Vector<R> v) {
  const Vector<R> parts = magnitudes<R>(v), most = splat(std::numeric_limits<R>::max());
  Vector<R> scale = larger<R>(parts, swapped<R>(parts, 1));
  scale = scale == 0 ? splat(R(1)) : scale > most ? most : scale;
  const Vector<R> ratios = parts / scale, squares = ratios * ratios;
  return scale * squareRoots<R>(squares + swapped<R>(squares, 1));
}

template <class T>
Real<T> addMagnitudes(const T* x, Index count, Real<T>* sums) {
  using R = Real<T>;
  constexpr int ways = isComplex<T> ? 1 : 2;
  Vector<R> total[2] = {};
  sweep<R, ways>(count * partsOf<T>, [&](Index i, auto access, int way) HH_LAMBDA {
    const Vector<R> v = access.load(reals(x) + i);
    const Vector<R> sizes = isComplex<T> ? moduli<R>(v) : magnitudes<R>(v);
    access.store(sums + i, access.load(sums + i) + sizes);
    total[way] += sizes * (R(1) / partsOf<T>);
  });
  return sum<R>(total[0] + total[1]);
}

template <class T, int N>
void dotsOf(const T* a, Index ld, Index rows, const T* x, T* y) {
  using R = Real<T>;
  constexpr int P = partsOf<T>, ways = N * P > 4 ? 1 : 2;
  Vector<R> total[ways][N * P] = {};
  sweep<R, ways>(rows * P, [&](Index i, auto access, int way) HH_LAMBDA {
    const Vector<R> v = access.load(reals(x) + i);
    HH_UNROLL
    for (int k = 0; k < N * P; k++) {
      total[way][k] =
          mulAdd(turned<R>(v, k % P), access.load(reals(a + k / P * ld) + i), total[way][k]);
    }
  });
  if constexpr (ways == 2) {
    HH_UNROLL
    for (int k = 0; k < N * P; k++) total[0][k] += total[1][k];
  }
  sums<R, N * P>(total[0], reals(y));
  for (int j = 0; j < N; j++) y[j] = conjugate(y[j]);  // Those were xᴴ a.
}

template <class T>
void dots(const View<T>& a, const T* x, T* y) {
  for (Index j = 0; j < a.cols; j += 4) {
    withCount<4>(std::min<Index>(4, a.cols - j),
                 [&](auto n) { dotsOf<T, n()>(a.col(j), a.ld, a.rows, x, y + j); });
  }
}

template <class T, int N>
void subtractColumnsOf(const T* a, Index ld, Index rows, const T* x, T* y) {
  using R = Real<T>;
  constexpr int P = partsOf<T>;
  Vector<R> factor[N * P];
  HH_UNROLL
  for (int k = 0; k < N * P; k++) factor[k] = splat(-reals(x)[k]);
  sweep<R>(rows * P, [&](Index i, auto access, int) HH_LAMBDA {
    Vector<R> total[2] = {access.load(reals(y) + i), {}};
    HH_UNROLL
    for (int k = 0; k < N * P; k++) {
      total[k % P] = mulAdd(access.load(reals(a + k / P * ld) + i), factor[k], total[k % P]);
    }
    if constexpr (P == 2) total[0] += turned<R>(total[1], 1);
    access.store(reals(y) + i, total[0]);
  });
}

template <class T>
void subtractColumns(const View<T>& a, const T* x, T* y) {
  constexpr int wide = 8 / partsOf<T>;
  Index j = 0;
  for (; j + wide <= a.cols; j += wide)
    subtractColumnsOf<T, wide>(a.col(j), a.ld, a.rows, x + j, y);
  for (; j < a.cols; j += 4) {
    withCount<4>(std::min<Index>(4, a.cols - j),
                 [&](auto n) { subtractColumnsOf<T, n()>(a.col(j), a.ld, a.rows, x + j, y); });
  }
}

template <class T, int N>
void bothWaysOf(const T* a, Index ld, Index rows, const T* x, T* y, const T* z, T* d) {
  using R = Real<T>;
  constexpr int P = partsOf<T>;
  Vector<R> factor[N * P], products[N * P];
  HH_UNROLL
  for (int k = 0; k < N * P; k++) {
    factor[k] = splat(-reals(x)[k]);
    products[k] = Vector<R>{};
  }
  sweep<R>(rows * P, [&](Index i, auto access, int) HH_LAMBDA {
    const Vector<R> v = access.load(reals(z) + i);
    Vector<R> total[2] = {access.load(reals(y) + i), Vector<R>{}};
    HH_UNROLL
    for (int k = 0; k < N * P; k++) {
      const Vector<R> entries = access.load(reals(a + k / P * ld) + i);
      total[k % 2] = mulAdd(entries, factor[k], total[k % 2]);
      products[k] = mulAdd(turned<R>(v, k % P), entries, products[k]);
    }
    access.store(reals(y) + i, total[0] + turned<R>(total[1], P - 1));
  });
  sums<R, N * P>(products, reals(d));
  for (int j = 0; j < N; j++) d[j] = conjugate(d[j]);
}

template <class T>
void bothWays(const View<T>& a, const T* x, T* y, const T* z, T* d) {
  // With 16 registers some factors stay in memory, which costs less than reading y and z twice.
  constexpr int wide = 8 / partsOf<T>;
  Index j = 0;
  for (; j + wide <= a.cols; j += wide)
    bothWaysOf<T, wide>(a.col(j), a.ld, a.rows, x + j, y, z, d + j);
  for (; j < a.cols; j++) bothWaysOf<T, 1>(a.col(j), a.ld, a.rows, x + j, y, z, d + j);
}

template <class T>
void rotateColumns(T* x, T* y, Index count, Real<T> c, T s) {
  using R = Real<T>;
  const Vector<R> cosine = splat(c), re = splat<R>(std::real(s)), im = splat<R>(std::imag(s));
  sweep<R>(count * partsOf<T>, [&](Index i, auto access, int) HH_LAMBDA {
    const Vector<R> a = access.load(reals(x) + i), b = access.load(reals(y) + i);
    Vector<R> first = mulAdd(a, cosine, b * re), second = mulAdd(b, cosine, -(a * re));
    if constexpr (isComplex<T>) {
      first = mulAdd(turned<R>(b, 1), im, first);
      second = mulAdd(turned<R>(a, 1), im, second);
    }
    access.store(reals(x) + i, first);
    access.store(reals(y) + i, second);
  });
}
