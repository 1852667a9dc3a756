// A first pass compares each tile with its mirror image, and judges any difference by the diagonal
// alone. That accepts nearly every good matrix. The others get the full rule, which is slower.
#include "dense/hermitian.h"

#include <cstring>
#include <vector>

#include "runtime/failure.h"
#include "runtime/pool.h"

namespace hh {
namespace {

template <class T>
double sizeOfEntry(T x) {
  return std::max(std::abs(std::real(x)), std::abs(std::imag(x)));
}

// How far apart entries (i, j) and (j, i) may be.
struct Allowance {
  // Cancellation can leave an entry with more error than the sizes of its variables suggest.
  static constexpr double kCancellation = 64;

  JudgedBy rule;
  double rounding;
  double largest = 0;           // Of all entries.
  std::vector<double> units{};  // Entry (i, j) is expected to be of size units[i] · units[j].

  template <class T>
  bool permits(Index i, Index j, T entry, T mirrored) const {
    const double gap = sizeOfEntry(entry - mirrored);
    if (gap > rounding * largest) return false;
    if (rule == JudgedBy::WholeMatrix) return true;
    return gap <= kCancellation * rounding * std::max(units[i] * units[j], sizeOfEntry(entry));
  }
};

// The diagonal gives the units of a positive definite matrix, and a lower bound for any other.
template <class T>
Allowance allowanceFromDiagonal(const Source& a, JudgedBy rule) {
  const Dense<T> entries = copyOf<T>(a.diagonal());
  Allowance allowance{rule, double(std::max<Index>(a.rows, 64) * epsilon<T>)};
  for (Index i = 0; i < a.rows; i++) {
    allowance.largest = std::max(allowance.largest, sizeOfEntry(entries[i]));
    allowance.units.push_back(std::sqrt(sizeOfEntry(entries[i])));
  }
  return allowance;
}

// Where the diagonal is small, the units come from the other entries. The largest in a column would
// not do: if variable j is huge, entry (i, j) is huge for every i. So each entry is first divided
// by the root of the largest in the other variable's column.
template <class T>
void widenByEntries(Allowance& allowance, View<T> a) {
  std::vector<double> roots(a.cols);
  for (Index j = 0; j < a.cols; j++) {
    double largest = 0;
    for (Index i = 0; i < a.rows; i++) largest = std::max(largest, sizeOfEntry(a(i, j)));
    allowance.largest = std::max(allowance.largest, largest);
    roots[j] = std::sqrt(largest);
  }
  for (Index j = 0; j < a.cols; j++) {
    for (Index i = 0; i < a.rows; i++) {
      if (roots[i] == 0) continue;
      allowance.units[j] = std::max(allowance.units[j], sizeOfEntry(a(i, j)) / roots[i]);
    }
  }
}

// The tile starts at row `top` and column `left` of the matrix.
template <class T>
bool tilesAgree(View<T> tile, View<T> mirrored, Index top, Index left, const Allowance& allowance) {
  for (Index j = 0; j < tile.cols; j++) {
    if (std::memcmp(tile.col(j), mirrored.col(j), tile.rows * sizeof(T)) == 0) continue;
    for (Index i = 0; i < tile.rows; i++) {
      if (!allowance.permits(top + i, left + j, tile(i, j), mirrored(i, j))) return false;
    }
  }
  return true;
}

// `lower` has A's lower triangle, or gets it if `copy` is set.
template <class T>
bool passesByDiagonal(const Source& a, View<T> lower, bool copy, JudgedBy rule) {
  const Allowance allowance = allowanceFromDiagonal<T>(a, rule);
  const Index n = a.rows, tiles = ceilDiv(n, kHermitianTile);
  std::atomic<bool> finite{true}, agree{true};
  parallelFor(tiles * tiles, 4.0 * n * n, [&](Index task) {
    const Index i = task % tiles * kHermitianTile, j = task / tiles * kHermitianTile;
    if (i < j) return;
    const Index height = std::min(kHermitianTile, n - i), width = std::min(kHermitianTile, n - j);
    const View<T> tile = lower.block(i, j, height, width);
    const Dense<T> mirrored(height, width);
    if (copy && !read(a.block(i, j, height, width), tile)) finite = false;
    if (!read<T>(a.block(j, i, width, height).adjoint(), mirrored)) finite = false;
    if (agree && !tilesAgree<T>(tile, mirrored, i, j, allowance)) agree = false;
  });
  if (!finite) throwNotFinite(a);
  return agree;
}

[[noreturn]] void throwNotHermitian(const std::string& caller, const std::string& name, Index i,
                                    Index j) {
  const std::string row = std::to_string(i), col = std::to_string(j);
  throw Failure(kInvalidInput,
                caller + " expects " + name + " to equal its adjoint, but entries (" + row + ", " +
                    col + ") and (" + col + ", " + row +
                    ") do not agree. If the difference is only rounding error, pass the mean of " +
                    name + " and its adjoint");
}

template <class T>
void applyFullRule(View<T> a, const std::string& caller, const char* name, JudgedBy rule) {
  Allowance allowance = allowanceFromDiagonal<T>(Source::of(a), rule);
  widenByEntries(allowance, a);
  for (Index j = 0; j < a.cols; j++) {
    checkpoint();
    for (Index i = j; i < a.rows; i++) {
      if (!allowance.permits(i, j, a(i, j), conjugate(a(j, i))))
        throwNotHermitian(caller, name, i, j);
    }
  }
}

}  // namespace

template <class T>
void requireHermitian(View<T> a, const std::string& caller, const char* name, JudgedBy rule) {
  Source source = Source::of(a);
  source.name = name;
  if (!passesByDiagonal(source, a, false, rule)) applyFullRule(a, caller, name, rule);
}

template <class T>
void loadHermitian(const Source& a, View<T> lower, const std::string& caller) {
  if (lower.empty()) return;
  touchPages(lower.data, ((lower.cols - 1) * lower.ld + lower.rows) * sizeof(T));
  if (passesByDiagonal(a, lower, true, JudgedBy::RowAndColumn)) return;
  readAll(a, lower);
  applyFullRule(lower, caller, a.name, JudgedBy::RowAndColumn);
}

#define INSTANTIATE(T)                                                                   \
  template void requireHermitian<T>(View<T>, const std::string&, const char*, JudgedBy); \
  template void loadHermitian<T>(const Source&, View<T>, const std::string&);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
