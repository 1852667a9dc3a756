#include "lstsq/bounded.h"

#include "lstsq/active_set/search.h"
#include "runtime/pool.h"

namespace hh {
namespace {

constexpr int kNoSize = std::numeric_limits<int>::min();

// The forms of the polyhedron in working units, each with its largest coefficient near 1.
struct ScaledForms {
  std::vector<LinearForm> forms;
  Exponents exponents;  // The user's form is 2^exponent times this one.

  void addUnknowns(Index n, const Exponents& units) {
    for (Index j = 0; j < n; j++) {
      forms.push_back({{{j, 1}}});
      exponents.push_back(-units[j]);
    }
  }

  void addRows(View<double> rows, const Exponents& units) {
    Vector row(rows.cols);
    for (Index i = 0; i < rows.rows; i++) {
      int size = kNoSize;
      for (Index j = 0; j < rows.cols; j++) {
        if (rows(i, j) != 0) size = std::max(size, std::ilogb(rows(i, j)) - units[j]);
      }
      if (size == kNoSize) size = 0;
      for (Index j = 0; j < rows.cols; j++) row[j] = timesPowerOfTwo(rows(i, j), -units[j] - size);
      forms.push_back(LinearForm::of(row));
      exponents.push_back(size);
    }
  }
};

// The limits of those forms for one right-hand side, in the user's units.
struct Limits {
  Vector lower, upper;

  Limits(const LstsqOptions& options, Index n, const double* h, const double* d, Index equalities)
      : lower(n, -HUGE_VAL), upper(n + options.g.rows, HUGE_VAL) {
    std::copy(options.lower.begin(), options.lower.end(), lower.begin());
    std::copy(options.upper.begin(), options.upper.end(), upper.begin());
    for (Index i = 0; i < options.g.rows; i++) lower.push_back(h[i]);
    for (Index i = 0; i < equalities; i++) lower.push_back(d[i]), upper.push_back(d[i]);
  }

  // A limit that keeps x away from 0 can make A x far larger than b. This is the exponent of a unit
  // in which neither is far above 1.
  int unitBeside(int unitOfB, const Exponents& exponents) const {
    int unit = unitOfB;
    for (size_t i = 0; i < lower.size(); i++) {
      const double least = std::max(lower[i], -upper[i]);
      if (least > 0) unit = std::max(unit, exponentOf(least) - exponents[i]);
    }
    return unit == kNoSize ? 0 : unit;
  }
};

Vector inUnits(Vector limits, const Exponents& exponents, int unit) {
  for (size_t i = 0; i < limits.size(); i++) {
    limits[i] = std::ldexp(limits[i], -exponents[i] - unit);
  }
  return limits;
}

// The precision in which the rows and their limits came.
double epsilonOfRows(const LstsqOptions& options) {
  double eps = epsilon<double>;
  for (const Source* given : {&options.g, &options.h, &options.c, &options.d}) {
    if (given->rows > 0) eps = std::max(eps, epsilonOf(given->dtype));
  }
  return eps;
}

}  // namespace

Dense<double> solveBounded(View<double> ab, Index n, const Exponents& exponents, View<double> cd,
                           const LstsqOptions& options, double rankTol, double eps) {
  const Index count = ab.cols - n;
  const Dense<double> h = checkedCopyOf<double>(options.h);
  ScaledForms scaled;
  scaled.addUnknowns(n, exponents);
  scaled.addRows(checkedCopyOf<double>(options.g), exponents);
  scaled.addRows(cd.colRange(0, n), exponents);

  const double rowsEps = epsilonOfRows(options);
  const double rounding = std::max(16 * epsilon<double>, std::min(eps, rowsEps));
  // h may have been computed with some cancellation.
  const double conflictTol = std::max(1e-12, 16 * rowsEps);

  Dense<double> x(n, count);
  parallelFor(count, 8.0 * n * n * (ab.rows + h.rows + cd.rows) * count, [&](Index c) {
    const Limits limits(options, n, h.rows > 0 ? h.col(c) : nullptr,
                        cd.rows > 0 ? cd.col(n + c) : nullptr, cd.rows);
    const bool hasB = kernels<double>().norm(ab.col(n + c), ab.rows) > 0;
    const int unit = limits.unitBeside(hasB ? exponents[n + c] : kNoSize, scaled.exponents);
    Vector b(ab.rows);
    for (Index i = 0; i < ab.rows; i++) b[i] = std::ldexp(ab(i, n + c), exponents[n + c] - unit);
    const Polyhedron polyhedron{scaled.forms,
                                inUnits(limits.lower, scaled.exponents, unit),
                                inUnits(limits.upper, scaled.exponents, unit),
                                n,
                                h.rows,
                                rounding,
                                conflictTol};
    const Vector y = minimizeOver(polyhedron, ab.colRange(0, n), b.data(), rankTol);
    for (Index j = 0; j < n; j++) {
      // A bound may have underflowed in working units. Adding zero leaves no negative zeros.
      x(j, c) = 0.0 + (y[j] == polyhedron.lower[j]   ? limits.lower[j]
                       : y[j] == polyhedron.upper[j] ? limits.upper[j]
                                                     : std::ldexp(y[j], unit - exponents[j]));
    }
  });
  return x;
}

double boundedBytes(Index n, Index rows, Index count, const LstsqOptions& options) {
  const double forms = double(options.g.rows) + options.c.rows;
  const double search = 8.0 * n * (2.0 * rows + std::min<double>(n, forms)) + 256 * (n + forms);
  return forms * (48.0 * n + 16.0 * count) + std::min<Index>(count, threadCount()) * search;
}

void roundIntoBounds(const LstsqOptions& options, View<float> x) {
  for (Index j = 0; j < Index(options.lower.size()); j++) {
    const double lower = options.lower[j], upper = options.upper[j];
    for (Index c = 0; c < x.cols; c++) {
      if (x(j, c) >= lower && x(j, c) <= upper) continue;
      const float next = std::nextafter(x(j, c), x(j, c) < lower ? HUGE_VALF : -HUGE_VALF);
      if (next >= lower && next <= upper && std::isfinite(next)) x(j, c) = next;
    }
  }
}

}  // namespace hh
