// Computes b - A x in double-double, a block of rows at a time. A visitor gets each block while it
// is in cache, to refine x or to gather a model's statistics.
#pragma once

#include <functional>

#include "lstsq/reduce.h"

namespace hh {

// A solution in double-double, for the scaled columns and for b times `bScale`, a power of two.
template <class T>
struct Precise {
  std::vector<T> hi, lo;
  double bScale;
};

// A complex row counts as two real ones, and a complex column a as the two real columns a and i a.
struct ResidualBlock {
  Index task, first;
  View<double> a;         // The scaled columns, without the weights. It may be overwritten.
  const double* b;        // Not scaled.
  double *hi, *lo;        // The scaled residual.
  const double* weights;  // Null stands for ones.

  // Multiplies each row by the square root of its weight.
  void weigh(View<double> rows) const;
  // Writes this block's entries of b - A x and of A x, in arrays that start at the problem's row 0.
  void write(double bScale, double* residuals, double* fitted) const;
};

// T is double or complex<double>.
template <class T>
class Residuals {
 public:
  // `r` is the triangular factor of the listed columns of the problem, in that order.
  Residuals(const Problem& problem, std::vector<Index> columns, View<T> r);

  // The factor of the scaled columns, and their weighted norms.
  View<T> r() const { return r_; }
  const std::vector<double>& norms() const { return norms_; }

  // How far Q = √W A R⁻¹ can be from orthonormal: a bound on ‖I - Qᴴ Q‖. R is the exact factor of
  // √W A + E, where each column of E is at most about (m + n) ε times that of √W A. The bound is 2
  // ‖E R⁻¹‖, with a margin because `smallest` is only an estimate.
  double drift() const;
  // An estimate of the smallest singular value, with unit columns.
  double smallest() const { return smallest_; }

  // Between a solution for the columns as given and its scaled form. `low` may be null.
  Precise<T> scaled(const T* x, const T* low = nullptr) const;
  void unscale(const Precise<T>& from, T* x, T* low = nullptr) const;

  // The rows are cut into this many tasks by shape alone, each of at least 4n rows.
  Index tasks() const { return ceilDiv(problem_.rows(), height_); }

  // One read of the problem, on the pool. A task visits its blocks in order.
  void sweep(Index rhs, const Precise<T>& x,
             const std::function<void(ResidualBlock&)>& visit) const;

 private:
  Problem problem_;
  std::vector<Index> columns_;
  // Powers of two, which change no digit. They are all 1 unless a norm is far from 1.
  std::vector<double> scales_, norms_;
  Dense<T> r_;
  double smallest_;
  Index height_;
  bool asRead_;  // The listed columns are the first ones, and need no scaling.
};

}  // namespace hh
