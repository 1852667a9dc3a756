#include "dense/reductions.h"

#include <functional>
#include <vector>

#include "runtime/pool.h"

namespace hh {
namespace {

using Complex = std::complex<double>;

// The rows of a tile. Each band of that many rows gets partial results of its own.
constexpr Index kBandRows = 2048;

Index partsIn(const Source& a) { return isComplexType(a.dtype) ? 2 : 1; }
Index bandsIn(const Source& a) { return ceilDiv(a.rows, kBandRows); }
Index tileWidth(const Source& a) {
  return 16 * kBandRows / std::clamp<Index>(a.rows, 1, kBandRows);
}

// The tile as doubles, where a complex entry is two rows. It is copied only if it has to be.
View<double> asDoubles(const Source& tile, Dense<double>& buffer) {
  const Index parts = partsIn(tile);
  if (tile.liesInColumns<double>() || tile.liesInColumns<Complex>())
    return {tile.view<double>().data, parts * tile.rows, tile.cols, parts * tile.colStride};
  buffer = Dense<double>(parts * tile.rows, tile.cols);
  if (parts == 1) read<double>(tile, buffer);
  else
    read<Complex>(tile,
                  {reinterpret_cast<Complex*>(buffer.data), tile.rows, tile.cols, buffer.ld / 2});
  return buffer;
}

// Calls visit(tile, band, first column) on the pool.
void forEachTile(const Source& a, const std::function<void(View<double>, Index, Index)>& visit) {
  const Index bands = bandsIn(a), width = tileWidth(a);
  parallelFor(bands * ceilDiv(a.cols, width), 4.0 * a.rows * a.cols, [&](Index task) {
    const Index i = task % bands * kBandRows, j = task / bands * width;
    Dense<double> buffer;
    const Source tile = a.block(i, j, std::min(kBandRows, a.rows - i), std::min(width, a.cols - j));
    visit(asDoubles(tile, buffer), task % bands, j);
  });
}

// Adds each entry's size to its row's sum, and returns their total.
double addMagnitudes(const double* column, Index reals, Index parts, double* rowSums) {
  if (parts == 1) return kernels<double>().addMagnitudes(column, reals, rowSums);
  return kernels<Complex>().addMagnitudes(reinterpret_cast<const Complex*>(column), reals / 2,
                                          rowSums);
}

// Unlike std::max, it keeps a NaN.
double largerOf(double a, double b) { return a > b || std::isnan(a) ? a : b; }

// (hi + lo) / count, with one rounding or little more.
double quotient(double hi, double lo, Index count) {
  const double rough = hi / double(count);
  return rough + (std::fma(-rough, double(count), hi) + lo) / double(count);
}

// For a column whose sum is not finite. Scaled down, only an entry that is not finite makes it so.
double meanNearOverflow(const Source& column, Index part) {
  constexpr double kScale = 0x1p-32;
  double hi = 0, lo = 0, plain = 0;
  for (Index first = 0; first < column.rows; first += kBandRows) {
    Dense<double> buffer;
    const View<double> x =
        asDoubles(column.rowRange(first, std::min(kBandRows, column.rows - first)), buffer);
    for (Index i = part; i < x.rows; i += partsIn(column)) {
      addCompensated(hi, lo, x(i, 0) * kScale, 0);
      plain += x(i, 0) * kScale;
    }
  }
  return std::isfinite(plain) ? quotient(hi, lo, column.rows) / kScale : plain;
}

}  // namespace

// The sums are in double-double, as products with a vector of ones. For a complex matrix, every
// other one is a zero, which picks out the real or the imaginary parts.
void findColumnMeans(const Source& a, double* means) {
  const Index parts = partsIn(a), reals = parts * std::min(a.rows, kBandRows);
  const std::vector<double> zeros(reals);
  std::vector<double> ones(reals + 1);
  for (Index i = 0; i <= reals; i += parts) ones[i] = 1;
  const Dense<double> hi = Dense<double>::zeros(a.cols, parts * bandsIn(a));
  const Dense<double> lo = Dense<double>::zeros(a.cols, parts * bandsIn(a));
  forEachTile(a, [&](View<double> tile, Index band, Index j) {
    for (Index part = 0; part < parts; part++) {
      kernelSet().compensated.addDots(tile, nullptr, ones.data() + part, zeros.data(),
                                      &hi(j, parts * band + part), &lo(j, parts * band + part));
    }
  });
  for (Index at = 0; at < parts * a.cols; at++) {
    const Index j = at / parts, part = at % parts;
    double sum = 0, error = 0;
    for (Index c = part; c < hi.cols; c += parts) addCompensated(sum, error, hi(j, c), lo(j, c));
    means[at] = quotient(sum, error, a.rows);
    if (!std::isfinite(means[at])) means[at] = meanNearOverflow(a.block(0, j, a.rows, 1), part);
  }
}

void findColumnNorms(const Source& a, double* norms) {
  const Kernels<double>& kernel = kernels<double>();
  const Dense<double> partial(bandsIn(a), a.cols);
  forEachTile(a, [&](View<double> tile, Index band, Index j) {
    for (Index c = 0; c < tile.cols; c++)
      partial(band, j + c) = kernel.norm(tile.col(c), tile.rows);
  });
  for (Index j = 0; j < a.cols; j++)
    norms[j] = partial.rows == 1 ? partial(0, j) : kernel.norm(partial.col(j), partial.rows);
}

double largestColumnSum(const Source& a) {
  const Dense<double> partial(bandsIn(a), a.cols);
  forEachTile(a, [&](View<double> tile, Index band, Index j) {
    const Dense<double> unused = Dense<double>::zeros(tile.rows);
    for (Index c = 0; c < tile.cols; c++)
      partial(band, j + c) = addMagnitudes(tile.col(c), tile.rows, partsIn(a), unused.data);
  });
  double largest = 0;
  for (Index j = 0; j < a.cols; j++) {
    double sum = 0;
    for (Index band = 0; band < partial.rows; band++) sum += partial(band, j);
    largest = largerOf(largest, sum);
  }
  return largest;
}

// One task takes a whole band, a tile at a time.
double largestRowSum(const Source& a) {
  const Index parts = partsIn(a), width = tileWidth(a);
  std::vector<double> largest(bandsIn(a));
  parallelRanges(a.rows, kBandRows, 4.0 * a.rows * a.cols, [&](Index i, Index height) {
    std::vector<double> sums(parts * height);
    for (Index j = 0; j < a.cols; j += width) {
      Dense<double> buffer;
      const View<double> tile =
          asDoubles(a.block(i, j, height, std::min(width, a.cols - j)), buffer);
      for (Index c = 0; c < tile.cols; c++)
        addMagnitudes(tile.col(c), tile.rows, parts, sums.data());
    }
    double most = 0;
    for (const double sum : sums) most = largerOf(most, sum);
    largest[i / kBandRows] = most;
  });
  double result = 0;
  for (const double most : largest) result = largerOf(result, most);
  return result;
}

}  // namespace hh
