// Products summed in double-double. Each product and each addition gives up its exact rounding
// error, and the errors are summed apart, as in Ogita, Rump and Oishi's Dot2.

using Doubles = Vector<double>;

// (hi, lo) += a (bHi + bLo).
HH_INLINE void addProduct(Doubles& hi, Doubles& lo, Doubles a, Doubles bHi, Doubles bLo) {
  const Doubles product = a * bHi;
  const Doubles small = mulAdd(a, bLo, productError(a, bHi, product));
  const Doubles total = hi + product, fromProduct = total - hi;
  lo += ((hi - (total - fromProduct)) + (product - fromProduct)) + small;
  hi = total;
}

void subtractColumnsCompensated(const View<double>& a, const View<double>& from, const double* xHi,
                                const double* xLo, double* rHi, double* rLo, Upcoming upcoming) {
  for (Index j = 0; j < a.cols; j++) {
    const char* const ahead = upcoming.take(rHi);
    const Doubles factorHi = splat(-xHi[j]), factorLo = splat(-xLo[j]);
    double* const column = a.col(j);
    const Index unread = j - (a.cols - from.cols);
    const double* const source = unread >= 0 ? from.col(unread) : column;
    sweep<double>(a.rows, [&](Index i, auto access, int) HH_LAMBDA {
      __builtin_prefetch(ahead + i * sizeof(double), 0, 2);
      const Doubles entries = access.load(source + i);
      Doubles hi = access.load(rHi + i), lo = access.load(rLo + i);
      addProduct(hi, lo, entries, factorHi, factorLo);
      if (unread >= 0) access.store(column + i, entries);
      access.store(rHi + i, hi);
      access.store(rLo + i, lo);
    });
  }
  for (Index i = 0; i < a.rows; i++) twoSum(rHi[i], rLo[i], rHi[i], rLo[i]);
}

void addDotsCompensated(const View<double>& a, const double* weights, const double* rHi,
                        const double* rLo, double* gHi, double* gLo) {
  for (Index j = 0; j < a.cols; j++) {
    Doubles hi{}, lo{};
    const double* const column = a.col(j);
    sweep<double>(a.rows, [&](Index i, auto access, int) HH_LAMBDA {
      Doubles xHi = access.load(rHi + i), xLo = access.load(rLo + i);
      if (weights) {
        Doubles weightedHi{}, weightedLo{};
        addProduct(weightedHi, weightedLo, access.load(weights + i), xHi, xLo);
        xHi = weightedHi;
        xLo = weightedLo;
      }
      addProduct(hi, lo, access.load(column + i), xHi, xLo);
    });
    double total = 0, errors = sum<double>(lo);
    for (int lane = 0; lane < kLanes<double>; lane++) {
      double error;
      twoSum(total, hi[lane], total, error);
      errors += error;
    }
    addCompensated(gHi[j], gLo[j], total, errors);
  }
}
