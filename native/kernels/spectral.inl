// The inner loops of the symmetric eigenvalue problem and the SVD.

// One column stays in registers from each rotation to the next, so an entry is read and written
// once for the whole run.
template <int Ways, class Access>
HH_INLINE void rotateRows(double* rows, Index ld, const PlaneRotation* run, Index count,
                          Access access) {
  constexpr int lanes = kLanes<double>;
  Vector<double> x[Ways];
  HH_UNROLL
  for (int w = 0; w < Ways; w++) x[w] = access.load(rows + w * lanes);
  for (Index k = 0; k < count; k++, rows += ld) {
    const Vector<double> c = splat(run[k].c), s = splat(run[k].s);
    HH_UNROLL
    for (int w = 0; w < Ways; w++) {
      const Vector<double> y = access.load(rows + ld + w * lanes);
      access.store(rows + w * lanes, mulAdd(c, x[w], s * y));
      x[w] = mulAdd(-s, x[w], c * y);
    }
  }
  HH_UNROLL
  for (int w = 0; w < Ways; w++) access.store(rows + w * lanes, x[w]);
}

void rotateRun(const View<double>& given, const PlaneRotation* run) {
  const View<double> a = given;
  constexpr int ways = 4;
  Index i = 0;
  for (; i + ways * kLanes<double> <= a.rows; i += ways * kLanes<double>)
    rotateRows<ways>(a.data + i, a.ld, run, a.cols - 1, Whole{});
  const auto rest = [&](Index at, auto access, int)
                        HH_LAMBDA { rotateRows<1>(a.data + at, a.ld, run, a.cols - 1, access); };
  sweep<double>(a.rows, rest, i);
}

SecularSum secularSum(const double* poles, const double* z, Index count, double x) {
  Vector<double> value{}, slope{};
  // The missing lanes of a last vector add 0 / -x, and x is never 0.
  sweep<double>(count, [&](Index i, auto access, int) HH_LAMBDA {
    const Vector<double> weight = access.load(z + i), ratio = weight / (access.load(poles + i) - x);
    value = mulAdd(weight, ratio, value);
    slope = mulAdd(ratio, ratio, slope);
  });
  return {sum<double>(value), sum<double>(slope)};
}
