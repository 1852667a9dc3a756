#include "lstsq/normal_equations.h"

#include "dense/cholesky.h"
#include "dense/triangular.h"
#include "qr/rank.h"
#include "qr/tsqr.h"

namespace hh {
namespace {

constexpr double kLeastSingular = 0x1p-13, kLargestStep = 0x1p-30;

// Blocks of the weighted [A B]. They stay where they are if they lie in columns of doubles.
class Blocks {
 public:
  Blocks(const Problem& problem, Index mostRows)
      : problem_(problem),
        inPlace_(!problem.weights && !problem.intercept && problem.a.liesInColumns<double>()),
        buffer_(mostRows, inPlace_ ? problem.b.cols : problem.cols()),
        columns_(problem.cols()) {}

  View<double> a, b;  // B is a copy.

  void moveTo(Index first, Index rows) {
    const View<double> own = buffer_.rowRange(0, rows);
    b = own.from(0, own.cols - problem_.b.cols);
    if (inPlace_) {
      a = problem_.a.rowRange(first, rows).view<double>();
      read(problem_.b.rowRange(first, rows), b);
    } else {
      a = own.colRange(0, problem_.unknowns());
      if (!problem_.readWeighted(first, own)) own.fill(std::numeric_limits<double>::quiet_NaN());
    }
  }

  void addTo(View<double> gram, Upcoming upcoming) {
    for (Index j = 0; j < a.cols; j++) columns_[j] = a.col(j);
    for (Index j = 0; j < b.cols; j++) columns_[a.cols + j] = b.col(j);
    kernelSet().addGram(columns_.data(), a.rows, gram, upcoming);
  }

 private:
  const Problem& problem_;
  bool inPlace_;
  Dense<double> buffer_;
  std::vector<const double*> columns_;
};

// Calls add(blocks, total, upcoming) on each block of rows, and returns the sum of the totals.
// `backward` starts with the last rows, which the pass before left in cache.
template <class F>
Dense<double> sumOverBlocks(const Problem& problem, const Chains& chains, Index rows, Index cols,
                            bool backward, const F& add) {
  const TsqrShape shape{problem.rows(), problem.unknowns(), chains};
  std::vector<Dense<double>> totals(chains.count);
  parallelFor(chains.count, [&](Index task) {
    const Index chain = backward ? chains.count - 1 - task : task;
    const View<double> total = totals[chain] = Dense<double>::zeros(rows, cols);
    Blocks blocks(problem, chains.blockRows);
    const Index end = shape.start(chain) + shape.height(chain);
    for (Index first = shape.start(chain); first < end; first += chains.blockRows) {
      checkpoint();
      const Index next = std::min(first + chains.blockRows, end);
      const Index coming = std::min(chains.blockRows, end - next);
      blocks.moveTo(first, next - first);
      const Upcoming sides = problem.b.rowRange(next, coming).upcoming();
      Upcoming upcoming = problem.a.rowRange(next, coming).upcoming();
      upcoming.then = &sides;
      add(blocks, total, upcoming);
    }
  });
  forEachMerge(chains.count, 4.0 * rows * cols, false, [&](Index into, Index from) {
    for (Index j = 0; j < cols; j++) {
      for (Index i = 0; i < rows; i++) totals[into](i, j) += totals[from](i, j);
    }
  });
  return std::move(totals[0]);
}

// Overwrites AᵀA, in the Gram matrix of [A B], with its Cholesky factor R. Returns whether A is
// well conditioned, and every sum of squares is far from overflow and underflow. The margin is
// wide, since the residual's squares can be ε² times smaller.
bool factorIfWellConditioned(View<double> gram, Index n) {
  for (Index j = 0; j < gram.cols; j++) {
    if (!(gram(j, j) > 1e-200 && gram(j, j) < 1e200)) return false;
  }
  const View<double> r = gram.block(0, 0, n, n);
  if (!factorCholeskyUpper(r)) return false;
  return conditioningOf(r) > kLeastSingular;
}

// Whether a sample of the rows is well conditioned. If it is not, A probably is not either, and we
// save a read of all of it.
bool sampleIsWellConditioned(const Problem& problem) {
  const Index n = problem.unknowns(), runs = std::max<Index>(4, ceilDiv(2 * n, kMostGramRows));
  const Index rows = roundUp(2 * n / runs, 16);
  const Dense<double> gram = Dense<double>::zeros(problem.cols(), problem.cols());
  Blocks blocks(problem, rows);
  for (Index run = 0; run < runs; run++) {
    blocks.moveTo(run * (problem.rows() - rows) / (runs - 1), rows);
    blocks.addTo(gram, {});
  }
  return factorIfWellConditioned(gram.block(0, 0, n, n), n);
}

}  // namespace

std::optional<Reduced<double>> reduceByNormalEquations(const Problem& problem) {
  const Index n = problem.unknowns(), p = problem.b.cols;
  const Chains chains = planNormalEquations(problem.rows(), n, p);
  if (chains.count == 0 || !sampleIsWellConditioned(problem)) return {};
  const Dense<double> gram = sumOverBlocks(
      problem, chains, n + p, n + p, false,
      [](Blocks& blocks, View<double> total, Upcoming next) { blocks.addTo(total, next); });
  if (!factorIfWellConditioned(gram, n)) return {};
  Reduced<double> reduced{copyOf<double>(Source::of(gram.rowRange(0, n))), std::vector<double>(p)};
  const View<double> r = reduced.r(), c = reduced.c();
  solveUpper(r, c, true);
  const Dense<double> x = copyOf<double>(Source::of(c));
  solveUpper<double>(r, x, false);

  // Aᵀr, and below it ‖r‖².
  const Kernels<double>& kernel = kernels<double>();
  const Dense<double> steps = sumOverBlocks(
      problem, chains, n + 1, p, true, [&](Blocks& blocks, View<double> total, Upcoming) {
        const Dense<double> products(n + 1);
        for (Index j = 0; j < p; j++) {
          kernel.subtractColumns(blocks.a, x.col(j), blocks.b.col(j));
          kernel.dots(blocks.a, blocks.b.col(j), products.data);
          kernel.dots(blocks.b.colRange(j, 1), blocks.b.col(j), products.data + n);
          for (Index i = 0; i <= n; i++) total(i, j) += products[i];
        }
      });
  solveUpper(r, steps.rowRange(0, n), true);
  const std::vector<double> norms = columnNorms(r);
  for (Index j = 0; j < p; j++) {
    double size = std::sqrt(gram(n + j, n + j));
    for (Index i = 0; i < n; i++) size = std::max(size, std::abs(x(i, j)) * norms[i]);
    const double step = kernel.norm(steps.col(j), n);
    if (!(step <= kLargestStep * size)) return {};
    for (Index i = 0; i < n; i++) c(i, j) += steps(i, j);
    reduced.rest[j] = std::sqrt(std::max(steps(n, j) - step * step, 0.0));
  }
  return reduced;
}

}  // namespace hh
