// The steps of Gaussian elimination that are not matrix products: finding a pivot, dividing by it,
// and solving with a small triangle.

// Divides vectors by one scalar. A reciprocal would be quicker, but it rounds twice and overflows
// for a tiny divisor. A complex divisor is split into a real size and a number near 1.
template <class T>
class Divisor {
 public:
  using R = Real<T>;

  HH_INLINE explicit Divisor(T divisor) : size_(std::real(divisor)) {
    if constexpr (isComplex<T>) {
      size_ = std::max(std::abs(divisor.real()), std::abs(divisor.imag()));
      const R re = divisor.real() / size_, im = divisor.imag() / size_;
      inverse_ = T(re, -im) / (re * re + im * im);
    }
  }

  HH_INLINE Vector<R> divide(Vector<R> x) const {
    if constexpr (isComplex<T>) {
      x = mulAdd(turned<R>(x, 1), splat(inverse_.imag()), x * inverse_.real());
    }
    return x / size_;
  }

 private:
  R size_;
  T inverse_ = 1;
};

template <class T>
void divide(T* x, Index count, T divisor) {
  const Divisor<T> by(divisor);
  sweep<Real<T>>(count * partsOf<T>, [&](Index i, auto access, int) HH_LAMBDA {
    access.store(reals(x) + i, by.divide(access.load(reals(x) + i)));
  });
}

// Vectors find the run of entries that holds the pivot, and only that run is searched one by one.
template <class T>
Index findPivot(const T* x, Index count) {
  using R = Real<T>;
  constexpr Index run = 96;
  Index start = 0;
  R largest = 0;
  for (Index first = 0; first < count; first += run) {
    Vector<R> most{};
    sweep<R>(std::min(run, count - first) * partsOf<T>, [&](Index i, auto access, int) HH_LAMBDA {
      const Vector<R> parts = magnitudes<R>(access.load(reals(x + first) + i));
      most = larger<R>(isComplex<T> ? parts + swapped<R>(parts, 1) : parts, most);
    });
    for (int lane = 0; lane < kLanes<R>; lane++) {
      if (most[lane] > largest) largest = most[lane], start = first;
    }
  }
  for (Index i = start; i < std::min(start + run, count); i++) {
    if (std::abs(std::real(x[i])) + std::abs(std::imag(x[i])) == largest) return i;
  }
  return 0;
}

// `solveStrip` for a triangle no wider than a tile of the multiply kernel.
template <class T>
HH_INLINE void solveTile(T* strip, const View<T> t, bool lower, bool unitDiagonal) {
  using R = Real<T>;
  const auto vectorAt = [&](Index j, int v)
                            HH_LAMBDA { return reals(strip + j * kStripRows<T>) + v * kLanes<R>; };
  const Index start = lower ? t.cols - 1 : 0, step = lower ? -1 : 1;
  for (Index done = 0, j = start; done < t.cols; done++, j += step) {
    Vector<R> x[kTileVectors];
    HH_UNROLL
    for (int v = 0; v < kTileVectors; v++) x[v] = Whole().load(vectorAt(j, v));
    for (Index l = start; l != j; l += step) {
      HH_UNROLL
      for (int k = 0; k < kTileVectors * partsOf<T>; k++) {
        const int v = k % kTileVectors, part = k / kTileVectors;
        const Vector<R> known = turned<R>(Whole().load(vectorAt(l, v)), part);
        x[v] = mulAdd(known, splat(-reals(&t(l, j))[part]), x[v]);
      }
    }
    if (!unitDiagonal) {
      const Divisor<T> by(t(j, j));
      HH_UNROLL
      for (int v = 0; v < kTileVectors; v++) x[v] = by.divide(x[v]);
    }
    HH_UNROLL
    for (int v = 0; v < kTileVectors; v++) Whole().store(vectorAt(j, v), x[v]);
  }
}

template <class T>
void solveStrip(T* strip, const View<T>& t, bool lower, bool unitDiagonal) {
  constexpr Index rows = kStripRows<T>, wide = kTileReals / partsOf<T>;
  // Through a pointer, so that the compiler does not make a second copy of the kernel.
  const volatile auto product = multiply<T>;
  for (Index done = 0; done < t.cols; done += wide) {
    const Index width = std::min(wide, t.cols - done);
    const Index j = lower ? t.cols - done - width : done, known = lower ? j + width : 0;
    product(strip + known * rows, t.block(known, j, done, width),
            {strip + j * rows, rows, width, rows}, Update::Subtract);
    solveTile(strip + j * rows, t.block(j, j, width, width), lower, unitDiagonal);
  }
}
