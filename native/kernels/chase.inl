// Runs of reflectors of order three, each one column further on than the last. Two columns stay in
// registers, so an entry is read and written once for the whole run.

// Takes `Ways` vectors of rows through the run. The last of them has only `lastReals` reals.
template <class T, int Ways>
void chaseVectors(const View<T> a, int lastReals, const ShortReflector<T>* run, Index count,
                  bool conjugated) {
  using V = Vector<double>;
  constexpr int lanes = kLanes<double>;
  const bool isRagged = lastReals < lanes;
  const auto load = [&](const T* column, int w) HH_LAMBDA {
    const double* const from = reals(column) + w * lanes;
    return w == Ways - 1 && isRagged ? Part{lastReals}.load(from) : Whole{}.load(from);
  };
  const auto store = [&](T* column, int w, V v) HH_LAMBDA {
    double* const to = reals(column) + w * lanes;
    if (w == Ways - 1 && isRagged) Part{lastReals}.store(to, v);
    else Whole{}.store(to, v);
  };
  // With these signs, swapping the parts of each entry multiplies it by i, or by -i.
  const V signs = withSigns<double>(splat(conjugated ? -1.0 : 1.0), 1);

  V x[Ways], y[Ways];
  T* column = a.data;
  HH_UNROLL
  for (int w = 0; w < Ways; w++) {
    x[w] = load(column, w);
    y[w] = load(column + a.ld, w);
  }
  for (Index k = 0; k < count; k++, column += a.ld) {
    const V minusTau = splat(-run[k].tau);
    const V second = splat(std::real(run[k].second)), third = splat(std::real(run[k].third));
    [[maybe_unused]] const V secondIm = signs * std::imag(run[k].second);
    [[maybe_unused]] const V thirdIm = signs * std::imag(run[k].third);
    const bool hasThird = k + 2 < a.cols;
    HH_UNROLL
    for (int w = 0; w < Ways; w++) {
      V z = hasThird ? load(column + 2 * a.ld, w) : V{};
      V product = mulAdd(second, y[w], mulAdd(third, z, x[w]));
      if constexpr (isComplex<T>) {
        product -= swapped<double>(mulAdd(secondIm, y[w], thirdIm * z), 1);
        y[w] = mulAdd(-minusTau * secondIm, swapped<double>(product, 1), y[w]);
        z = mulAdd(-minusTau * thirdIm, swapped<double>(product, 1), z);
      }
      store(column, w, mulAdd(minusTau, product, x[w]));
      x[w] = mulAdd(minusTau * second, product, y[w]);
      y[w] = mulAdd(minusTau * third, product, z);
    }
  }
  HH_UNROLL
  for (int w = 0; w < Ways; w++) {
    store(column, w, x[w]);
    if (count + 1 < a.cols) store(column + a.ld, w, y[w]);
  }
}

template <class T>
void chase(const View<T>& a, const ShortReflector<T>* run, Index count, bool conjugated) {
  constexpr int ways = (kRegisters == 32 ? 6 : 4) / partsOf<T>, lanes = kLanes<double>;
  constexpr Index height = ways * lanes / partsOf<T>;
  for (Index top = 0; top < a.rows; top += height) {
    const Index length = std::min(height, a.rows - top) * partsOf<T>;
    withCount<ways>(ceilDiv(length, lanes), [&](auto n) {
      chaseVectors<T, n()>(a.from(top, 0), int(length - (n() - 1) * lanes), run, count, conjugated);
    });
  }
}
