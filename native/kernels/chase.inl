// Runs of reflectors of order three, each one column further on than the last. Two columns stay in
// registers, so an entry is read and written once for the whole run.

template <int Ways, class Access>
HH_INLINE void chaseRows(double* rows, Index cols, Index ld, const ShortReflector* run, Index count,
                         Access access) {
  constexpr int lanes = kLanes<double>;
  Vector<double> x[Ways], y[Ways];
  HH_UNROLL
  for (int w = 0; w < Ways; w++) {
    x[w] = access.load(rows + w * lanes);
    y[w] = access.load(rows + ld + w * lanes);
  }
  for (Index k = 0; k < count; k++, rows += ld) {
    const Vector<double> second = splat(run[k].second), third = splat(run[k].third);
    const Vector<double> minusTau = splat(-run[k].tau);
    const bool isWhole = k + 2 < cols;
    HH_UNROLL
    for (int w = 0; w < Ways; w++) {
      const Vector<double> z = isWhole ? access.load(rows + 2 * ld + w * lanes) : Vector<double>{};
      const Vector<double> change = minusTau * mulAdd(second, y[w], mulAdd(third, z, x[w]));
      access.store(rows + w * lanes, x[w] + change);
      x[w] = mulAdd(second, change, y[w]);
      y[w] = mulAdd(third, change, z);
    }
  }
  HH_UNROLL
  for (int w = 0; w < Ways; w++) {
    access.store(rows + w * lanes, x[w]);
    if (count + 1 < cols) access.store(rows + ld + w * lanes, y[w]);
  }
}

void chase(const View<double>& given, const ShortReflector* run, Index count) {
  const View<double> a = given;
  constexpr int ways = 4;
  Index i = 0;
  for (; i + ways * kLanes<double> <= a.rows; i += ways * kLanes<double>)
    chaseRows<ways>(a.data + i, a.cols, a.ld, run, count, Whole{});
  const auto rest = [&](Index at, auto access, int)
                        HH_LAMBDA { chaseRows<1>(a.data + at, a.cols, a.ld, run, count, access); };
  sweep<double>(a.rows, rest, i);
}
