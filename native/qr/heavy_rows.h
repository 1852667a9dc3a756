// Noticing rows that are far heavier than others, from a sample of them.
//
// Householder QR leaves an error of ε times a column's norm in every row. So one row of size 1e12
// puts errors of 1e-4 into rows of size 1, and whatever only those light rows determine keeps just
// four digits.
#pragma once

#include <vector>

#include "dense/source.h"

namespace hh {

// A row is heavy if it is this many times larger than others. Losing a smaller factor in accuracy
// is not worth a slower route.
constexpr double kHeavy = 256;

// The largest size over the least, leaving out zeros. `largest` is one more size, known beforehand.
double spreadOf(const double* sizes, Index count, double largest = 0);

// Whether weights are stiff: so far apart that the order of the rows matters. A row is multiplied
// by the square root of its weight, hence the square. Every solver that takes weights asks this,
// and then puts its heavy rows first. Null stands for no weights.
inline bool areStiff(const double* weights, Index count) {
  return weights && spreadOf(weights, count) > kHeavy * kHeavy;
}

// A row's size is its largest entry, once each column is multiplied by its scale, if there are any.
std::vector<double> rowSizes(const Source& a, const std::vector<double>& scales = {});

// The sizes of the light rows, leaving out rows of zeros.
struct LightRows {
  explicit LightRows(std::vector<double> sizes);

  // Whether a row of that size is heavy beside them. Among many ordinary rows one is small by
  // chance, so it takes a far larger gap to the least than to the typical one.
  bool areFarBelow(double size) const {
    return least > 0 && (size > kHeavy * typical || size > kHeavy * kHeavy * least);
  }

  double least = 0;
  double typical = 0;  // An eighth of the rows are smaller.
};

// The first rows and the last, and some from between. All of them, if there are few.
struct RowSample {
  explicit RowSample(const Source& a, const std::vector<double>& scales = {});

  std::vector<Index> rows;
  std::vector<double> sizes;
  bool missesAColumn = false;  // Some column has only zeros in these rows.
};

// Whether A's first rows are heavy. A pivoted QR then keeps each row's accuracy, if it applies one
// reflector at a time as geqp3 does.
bool startsWithHeavyRows(const Source& a);

}  // namespace hh
