#include "qr/heavy_rows.h"

#include "runtime/pool.h"

namespace hh {
namespace {

// Calls visit(i, j, size) on each entry of those rows, a column at a time.
template <class F>
void forEachSize(const Source& a, Index count, const Index* rows, Index first,
                 const std::vector<double>& scales, const F& visit) {
  withScalar(a.dtype, [&](auto zero) {
    const auto* const data = reinterpret_cast<const decltype(zero)*>(a.data);
    for (Index j = 0; j < a.cols; j++) {
      const double scale = scales.empty() ? 1 : scales[j];
      for (Index i = 0; i < count; i++) {
        const auto x = data[(rows ? rows[i] : first + i) * a.rowStride + j * a.colStride];
        visit(i, j, scale * std::max(std::abs(std::real(x)), std::abs(std::imag(x))));
      }
    }
  });
}

}  // namespace

double spreadOf(const double* sizes, Index count, double largest) {
  double least = std::numeric_limits<double>::infinity();
  for (Index i = 0; i < count; i++) {
    largest = std::max(largest, sizes[i]);
    if (sizes[i] > 0) least = std::min(least, sizes[i]);
  }
  return largest / least;
}

std::vector<double> rowSizes(const Source& a, const std::vector<double>& scales) {
  std::vector<double> sizes(a.rows);
  parallelRanges(a.rows, 512, 4.0 * a.rows * a.cols, [&](Index first, Index height) {
    double* const own = sizes.data() + first;
    forEachSize(a, height, nullptr, first, scales,
                [&](Index i, Index, double size) { own[i] = std::max(own[i], size); });
  });
  return sizes;
}

LightRows::LightRows(std::vector<double> sizes) {
  sizes.erase(std::remove_if(sizes.begin(), sizes.end(), [](double x) { return !(x > 0); }),
              sizes.end());
  if (sizes.empty()) return;
  const auto eighth = sizes.begin() + sizes.size() / 8;
  std::nth_element(sizes.begin(), eighth, sizes.end());
  typical = *eighth;
  least = *std::min_element(sizes.begin(), eighth + 1);
}

RowSample::RowSample(const Source& a, const std::vector<double>& scales) {
  constexpr Index kEnds = 8, kBetween = 32;
  rows.reserve(2 * kEnds + kBetween);
  const Index between = std::max<Index>(a.rows - 2 * kEnds, 0);
  for (Index i = 0; i < std::min(a.rows, kEnds); i++) rows.push_back(i);
  for (Index i = 0, count = std::min(between, kBetween); i < count; i++) {
    // The last term keeps the sample out of step with data that repeat.
    const Index step = between / count;
    rows.push_back(kEnds + i * between / count + (step / 2 + i * i) % step);
  }
  for (Index i = kEnds + between; i < a.rows; i++) rows.push_back(i);

  sizes.resize(rows.size());
  Index seen = 0, lastSeen = -1;
  forEachSize(a, rows.size(), rows.data(), 0, scales, [&](Index i, Index j, double size) {
    sizes[i] = std::max(sizes[i], size);
    if (size > 0) seen += std::exchange(lastSeen, j) != j;
  });
  missesAColumn = seen < a.cols;
}

bool startsWithHeavyRows(const Source& a) {
  if (a.rows < 2 || a.cols < 2) return false;
  const RowSample sample(a);
  return LightRows(sample.sizes).areFarBelow(std::max(sample.sizes[0], sample.sizes[1]));
}

}  // namespace hh
