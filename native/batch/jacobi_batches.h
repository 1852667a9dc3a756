// Moving the members of a stack into the lanes of the Jacobi kernel, and their results out again.
// The lanes work in double precision for every type.
#pragma once

#include "batch/batch.h"
#include "qr/rank.h"

namespace hh {

// Where the results of all members go. Eigenvectors are `v`, and there is then no `u`.
template <class T>
struct Spectra {
  Real<T>* values;
  T *u, *v;
};

// A few vectors' worth of members. A wide member goes in as its adjoint.
template <class T>
class JacobiBundle {
  using W = Wide<T>;
  static constexpr Index P = partsOf<T>;

 public:
  // Past this size Jacobi's extra arithmetic costs more than the lanes save.
  static bool suits(const Batch& a) {
    return std::min(a.rows, a.cols) <= 16 && a.rows * a.cols <= 1024;
  }

  // The members in a bundle.
  static Index width() { return kVectors * kernels<double>().lanes; }

  JacobiBundle(const Batch& a, bool hermitian, Spectra<T> out)
      : a_(a),
        out_(out),
        wide_(a.rows < a.cols),
        lanes_(kernels<double>().lanes),
        job_{std::max(a.rows, a.cols), std::min(a.rows, a.cols), hermitian},
        vectorReals_((job_.n * job_.height() * P + 1) * lanes_),
        work_(kVectors * vectorReals_),
        members_(a.rows * a.cols, width()) {
    job_.work = work_.data;
  }

  // Does up to `width` members, and calls decline(at) on those that it could not.
  template <class F>
  void run(Index first, Index count, const F& decline) {
    job_.vectors = ceilDiv(count, lanes_);
    std::fill_n(work_.data, job_.vectors * vectorReals_, 0.0);
    read<W>(a_.flat.block(0, first, a_.flat.rows, count), members_.colRange(0, count));
    bool loaded[kVectors * 8];
    forEachLane(count, [&](Index at, const Lane& lane) {
      loaded[at] =
          isInRange(members_.col(at)) && (!job_.hermitian || isHermitian(members_.col(at)));
      if (loaded[at]) load(members_.col(at), lane);
    });
    kernelSet().jacobiLanes[isComplex<T>](job_);
    forEachLane(count, [&](Index at, const Lane& lane) {
      const bool converged = lane.data[job_.n * lane.ld] == 0;
      if (!loaded[at] || !converged || !store(lane, first + at)) decline(first + at);
    });
  }

 private:
  static constexpr Index kVectors = 4;

  // One member's entries.
  struct Lane {
    double* data;
    Index step, ld;

    W get(Index i, Index j) const {
      const double* const at = data + i * P * step + j * ld;
      if constexpr (isComplex<T>) return {at[0], at[step]};
      else return at[0];
    }
    void set(Index i, Index j, W x) const {
      double* const at = data + i * P * step + j * ld;
      at[0] = std::real(x);
      if constexpr (isComplex<T>) at[step] = x.imag();
    }
  };

  template <class F>
  void forEachLane(Index count, const F& visit) const {
    for (Index v = 0, at = 0; at < count; v++) {
      for (Index lane = 0; lane < lanes_ && at < count; lane++, at++)
        visit(at, Lane{work_.data + v * vectorReals_ + lane, lanes_, job_.height() * P * lanes_});
    }
  }

  bool isInRange(const W* member) const {
    for (Index at = 0; at < a_.rows * a_.cols * P; at++) {
      const double size = std::abs(reals(member)[at]);
      if (!(size <= kLaneRange && (size >= 1 / kLaneRange || size == 0))) return false;
    }
    return true;
  }

  // Stricter than `requireHermitian`, which decides for the members that fail here.
  bool isHermitian(const W* member) const {
    constexpr double kRounding = 64.0 * epsilon<T>;
    const Index n = a_.rows;
    for (Index i = 0; i < n; i++) {
      for (Index j = 0; j <= i; j++) {
        const W entry = member[i * n + j];
        const double diagonal = std::real(member[i * n + i]) * std::real(member[j * n + j]);
        const double size = std::max(std::abs(diagonal), std::norm(entry));
        if (std::norm(entry - conjugate(member[j * n + i])) > kRounding * kRounding * size)
          return false;
      }
    }
    return true;
  }

  // Of a Hermitian member, only the lower triangle counts.
  void load(const W* member, const Lane& lane) const {
    const Index m = job_.m, n = job_.n, cols = a_.cols;
    for (Index j = 0; j < n; j++) {
      for (Index i = 0; i < m; i++) {
        const bool mirrored = job_.hermitian ? i < j : wide_;
        lane.set(i, j, mirrored ? conjugate(member[j * cols + i]) : member[i * cols + j]);
      }
      lane.set(m + j, j, 1);
    }
  }

  // A singular value of 0 leaves its column j empty. This fills it with the unit vector of the row
  // that the earlier columns use least, less its part along those columns.
  void complete(const Lane& lane, Index j) const {
    Index row = 0;
    double least = HUGE_VAL;
    for (Index i = 0; i < job_.m; i++) {
      double used = 0;
      for (Index l = 0; l < j; l++) used += std::norm(lane.get(i, l));
      if (used < least) least = used, row = i;
    }
    for (Index i = 0; i < job_.m; i++) {
      W entry = i == row;
      for (Index l = 0; l < j; l++) entry -= lane.get(i, l) * conjugate(lane.get(row, l));
      lane.set(i, j, entry / std::sqrt(1 - least));
    }
  }

  // Writes column j of U and of V, with the phase that makes V's largest entry real and positive.
  void storeVectors(const Lane& lane, Index j, Index at) const {
    const Index k = job_.n, vTop = wide_ ? 0 : job_.m, uTop = wide_ ? job_.m : 0;
    Index row = 0;
    double largest = 0;
    for (Index i = 0; i < a_.cols; i++) {
      const double square = std::norm(T(lane.get(vTop + i, j)));
      row = square > largest ? i : row;
      largest = std::max(largest, square);
    }
    const W entry = lane.get(vTop + row, j);
    const double size = isComplex<T> ? std::sqrt(std::norm(entry)) : std::abs(entry);
    const W phase = isComplex<T> ? conjugate(entry) / size : std::copysign(1.0, std::real(entry));
    // Adding 0 turns a negative zero into a plain one.
    const auto write = [&](T* to, Index top, Index rows) {
      for (Index i = 0; i < rows; i++)
        to[(at * rows + i) * k + j] = T(lane.get(top + i, j) * phase) + T(0);
    };
    write(out_.v, vTop, a_.cols);
    out_.v[(at * a_.cols + row) * k + j] = Real<T>(size);
    if (out_.u) write(out_.u, uTop, a_.rows);
  }

  // Returns false if a value overflows its type.
  bool store(const Lane& lane, Index at) const {
    for (Index j = 0; j < job_.n; j++) {
      const double value = std::real(lane.get(job_.m + job_.n, j));
      if (std::abs(value) > std::numeric_limits<Real<T>>::max()) return false;
      if (value == 0 && !job_.hermitian) complete(lane, j);
      out_.values[at * job_.n + j] = Real<T>(value) + 0;
      storeVectors(lane, j, at);
    }
    return true;
  }

  const Batch& a_;
  Spectra<T> out_;
  bool wide_;
  Index lanes_;
  LaneJacobi job_;
  Index vectorReals_;
  Dense<double> work_;
  Dense<W> members_;
};

}  // namespace hh
