// Scaling the rows and columns of a square matrix, so that its units do not matter to an LU.
//
// Partial pivoting compares entries of different rows, so it goes wrong where rows are in different
// units: for [1 1e20; 1 1] it keeps the first row as the pivot, and the answer has no correct
// digit. A condition number depends on the units of both the rows and the columns.
#pragma once

#include <vector>

#include "dense/power_of_two.h"
#include "dense/source.h"

namespace hh {

struct Measures {
  double norm = 0, adjointNorm = 0;  // ‖A‖₁ and ‖Aᴴ‖₁.
  // False if A is square and may need scaling. Most matrices do not, and pay nothing for it.
  bool wellScaled = true;
};

// Copies A, checks that it is finite, and measures it, in one pass.
template <class T>
Measures loadAndMeasure(const Source& a, View<T> to);

// Entry (i, j) is multiplied by 2^(rows[i] + cols[j]), which is exact.
struct Scaling {
  std::vector<int> rows, cols;  // Both empty for no scaling.

  bool empty() const { return rows.empty(); }

  // Whether it treats all rows nearly alike, and all columns too.
  bool isMild() const {
    const auto spread = [](const std::vector<int>& x) {
      return *std::max_element(x.begin(), x.end()) - *std::min_element(x.begin(), x.end());
    };
    return empty() || spread(rows) + spread(cols) <= 6;
  }
};

// Scales A in place so that no entry is above about 1, and a large entry can be picked from each
// row with no two in one column. It measures the result.
template <class T>
Scaling equilibrate(View<T> a, Measures& measures);

// Stands for the exponent of 0. It is below any other, even with a scaling added to it.
constexpr int kNoExponent = std::numeric_limits<int>::min() / 2;

// The exponent of the larger of the real and imaginary parts.
template <class T>
int exponentOfEntry(T x) {
  const Real<T> size = std::max(std::abs(std::real(x)), std::abs(std::imag(x)));
  return size == 0 ? kNoExponent : std::ilogb(size);
}

}  // namespace hh
