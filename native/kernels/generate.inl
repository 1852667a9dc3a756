// Making reflectors.
//
// For a column (α, x), the reflector H = I - τ v vᴴ has Hᴴ (α, x) = (β, 0), where
//   β = -sign(Re α) ‖(α, x)‖,     τ = (β - α) / β,     v = (1, x / (α - β)).
// When x is zero and α is real, τ = 0 and H = I. These are the conventions of LAPACK's larfg.
//
// A column costs two passes over the body. The first scales x into v and takes its products with
// the group's other columns: the later ones for their update, the earlier ones for T. The second
// updates the later columns and sums the squares of the next. Products are always taken with v,
// whose entries are at most 1, so that they cannot overflow or underflow before the data would.

template <class T>
struct Reflector {
  T tau, scale;  // v = scale x.
  Real<T> beta;
};

template <class T>
HH_INLINE Reflector<T> reflectorFor(T alpha, Real<T> tailSquare) {
  using R = Real<T>;
  const R re = std::real(alpha), im = std::imag(alpha);
  const R beta = -std::copysign(std::sqrt(re * re + im * im + tailSquare), re);
  const T gap = alpha - beta;
  if constexpr (isComplex<T>) {
    return {-gap / beta, std::conj(gap) / (gap.real() * gap.real() + im * im), beta};
  } else {
    return {-gap / beta, 1 / gap, beta};
  }
}

// The slow way, for a column that is zero or whose squares overflow or underflow. It rescales x in
// place.
template <class T>
HH_APART Reflector<T> carefulReflector(T* alpha, Index headCount, T* body, Index bodyCount) {
  using R = Real<T>;
  constexpr int P = partsOf<T>;
  const R largest =
      std::max({largestMagnitude(reals(alpha + 1), headCount * P),
                largestMagnitude(reals(body), bodyCount * P), std::abs(R(std::imag(*alpha)))});
  if (largest == 0) return {T(0), T(0), std::real(*alpha)};
  const R scale = unitScale(std::max(largest, std::abs(R(std::real(*alpha)))));
  for (Index i = 1; i <= headCount; i++) alpha[i] *= scale;
  for (Index i = 0; i < bodyCount; i++) body[i] *= scale;
  Reflector<T> result =
      reflectorFor<T>(*alpha * scale, sumSquares(reals(alpha + 1), headCount * P) +
                                          sumSquares(reals(body), bodyCount * P));
  result.beta /= scale;
  return result;
}

// The first pass: column J becomes v, and products[c] = vᴴ (column c) for the others.
template <class T, int W, int J>
HH_INLINE void scaleAndDot(const View<T> body, Index top, T scale, T* products,
                           Upcoming& upcoming) {
  using R = Real<T>;
  constexpr int P = partsOf<T>, ways = 2 / P;
  const Vector<R> re = splat<R>(std::real(scale)), im = withSigns<R>(splat<R>(std::imag(scale)), 1);
  Vector<R> total[ways][W * P] = {};
  const char* const ahead = upcoming.take(body.data);
  sweepColumn<R, ways, false>(
      top * P, body.rows * P, ahead, [&](Index i, auto access, int way) HH_LAMBDA {
        const Vector<R> x = access.load(reals(body.col(J)) + i);
        const Vector<R> v = P == 1 ? x * re : mulAdd(swapped<R>(x, 1), im, x * re);
        HH_UNROLL
        for (int k = 0; k < W * P; k++) {
          if (k / P == J) continue;
          total[way][k] =
              mulAdd(swapped<R>(v, k % P), access.load(reals(body.col(k / P)) + i), total[way][k]);
        }
        access.store(reals(body.col(J)) + i, v);
      });
  if constexpr (ways == 2) {
    HH_UNROLL
    for (int k = 0; k < W * P; k++) total[0][k] += total[1][k];
  }
  HH_UNROLL
  for (int k = 0; k < W * P; k++) total[0][k] = withSigns<R>(total[0][k], k % P);
  sums<R, W * P>(total[0], reals(products));
}

// The second pass: column c -= v factors[c], for each c after J. Returns ‖column J + 1‖².
template <class T, int W, int J>
HH_INLINE Real<T> updateAndSquare(const View<T> body, Index top, const T* factors,
                                  Upcoming& upcoming) {
  using R = Real<T>;
  constexpr int P = partsOf<T>;
  Vector<R> factor[W * P], square[4] = {};
  HH_UNROLL
  for (int k = (J + 1) * P; k < W * P; k++)
    factor[k] = withSigns<R>(splat(-reals(factors)[k]), k % P);
  const char* const ahead = upcoming.take(body.data);
  sweepColumn<R, 4, true>(top * P, body.rows * P, ahead,
                          [&](Index i, auto access, int way) HH_LAMBDA {
                            const Vector<R> v = access.load(reals(body.col(J)) + i);
                            Vector<R> x[W];
                            HH_UNROLL
                            for (int c = J + 1; c < W; c++) {
                              x[c] = mulAdd(v, factor[c * P], access.load(reals(body.col(c)) + i));
                              if constexpr (P == 2)
                                x[c] = mulAdd(swapped<R>(v, 1), factor[c * P + 1], x[c]);
                            }
                            HH_UNROLL
                            for (int c = J + 1; c < W; c++)
                              access.store(reals(body.col(c)) + i, x[c]);
                            square[way] = mulAdd(x[J + 1], x[J + 1], square[way]);
                          });
  return sum<R>((square[0] + square[1]) + (square[2] + square[3]));
}

// Makes reflectors J to W - 1 of a group. `square` is the squared norm of column J's body.
template <class T, int W, int J>
HH_INLINE void generateFrom(const View<T> head, const View<T> body, Index top, const View<T> t,
                            Real<T> square, Upcoming& upcoming) {
  const auto squared = [](T x) HH_LAMBDA { return std::real(times(conjugate(x), x)); };
  for (int i = J + 1; i < W; i++) square += squared(head(i, J));
  const T alpha = head(J, J);
  const Reflector<T> h = isSafeSquare(square) && isSafeSquare(4 * (square + squared(alpha)))
                             ? reflectorFor(alpha, square)
                             : carefulReflector(&head(J, J), W - J - 1, body.col(J), body.rows);
  head(J, J) = h.beta;
  for (int i = J + 1; i < W; i++) head(i, J) = times(head(i, J), h.scale);

  T products[W];
  scaleAndDot<T, W, J>(body, top, h.scale, products, upcoming);
  HH_UNROLL
  for (int c = 0; c < W; c++) {
    if (c == J) continue;
    T inHead = head(J, c);
    for (int i = J + 1; i < W; i++) inHead += times(conjugate(head(i, J)), head(i, c));
    products[c] += inHead;
  }

  // T's new column is -τ T (Vᴴ v).
  t(J, J) = h.tau;
  for (int i = 0; i < J; i++) {
    T total = 0;
    for (int c = i; c < J; c++) total += times(t(i, c), conjugate(products[c]));
    t(i, J) = -times(h.tau, total);
  }

  if constexpr (J + 1 < W) {
    for (int c = J + 1; c < W; c++) {
      products[c] = times(conjugate(h.tau), products[c]);
      head(J, c) -= products[c];
      for (int i = J + 1; i < W; i++) head(i, c) -= times(head(i, J), products[c]);
    }
    generateFrom<T, W, J + 1>(head, body, top, t,
                              updateAndSquare<T, W, J>(body, top, products, upcoming), upcoming);
  }
}

template <class T>
void generate(const SplitColumns<T>& columns, T* t, Index ldt, Upcoming& upcoming) {
  const View<T> body = columns.body;
  const Real<T> square = sumSquares(reals(body.data), body.rows * partsOf<T>);
  withCount<kGroup>(body.cols, [&](auto w) {
    generateFrom<T, w(), 0>({columns.head, w(), w(), columns.headLd}, body, columns.top,
                            {t, w(), w(), ldt}, square, upcoming);
  });
}
