// `runColumnLoop` on vectors of kWidth doubles. It comes after glm.inl.

HH_INLINE Doubles anyExponential(Doubles x) {
  const Doubles size = x < 0 ? -x : x;
  const auto isFar = !(size < 700);
  Doubles result = exponential(isFar ? Doubles{} : x);
  std::int64_t any = 0;
  for (int lane = 0; lane < kWidth; lane++) any |= isFar[lane];
  for (int lane = 0; any && lane < kWidth; lane++) {
    if (isFar[lane]) result[lane] = std::exp(x[lane]);
  }
  return result;
}

// What goes to `out`, for one vector of a and of b.
template <ColumnLoop kLoop>
HH_INLINE Doubles resultOf(Doubles a, Doubles b, double factor, double shift) {
  if constexpr (kLoop == ColumnLoop::Subtract) return (a - b) * factor;
  else if constexpr (kLoop == ColumnLoop::ScaleAndShift) return factor * a + shift;
  else if constexpr (kLoop == ColumnLoop::AddScaled) return factor * a + b;
  else if constexpr (kLoop == ColumnLoop::Exponential) return anyExponential(a);
  else return a * b;
}

template <ColumnLoop kLoop>
HH_APART double overColumns(const ColumnOperands& operands) {
  const auto [rows, factor, shift, a, b, out] = operands;
  Doubles total{};
  for (Index i = 0; i < rows; i += kWidth) {
    const Index count = rows - i;
    const Doubles result = resultOf<kLoop>(load(a + i, count), load(b + i, count), factor, shift);
    if (kLoop == ColumnLoop::Dot) total += result;
    else if (count >= kWidth) store(out + i, result);
    else std::memcpy(out + i, &result, size_t(count) * sizeof(double));
    if (kLoop == ColumnLoop::Subtract) total += result * result;
  }
  double sum = 0;
  for (int lane = 0; lane < kWidth; lane++) sum += total[lane];
  return sum;
}

// In the order of ColumnLoop.
constexpr double (*kColumnLoops[])(const ColumnOperands&) = {
    overColumns<ColumnLoop::Dot>,           overColumns<ColumnLoop::Subtract>,
    overColumns<ColumnLoop::ScaleAndShift>, overColumns<ColumnLoop::AddScaled>,
    overColumns<ColumnLoop::Multiply>,      overColumns<ColumnLoop::Exponential>};
