#include "regression/glm.h"

#include <vector>

#include "kernels/kernels.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace hh {
namespace {

constexpr Index kPieceRows = 256;
static_assert(kPieceRows <= kMostGramRows && kPieceRows % kGlmLanes == 0);

// The rows from `first` up to `end`. While one piece is multiplied, the next is prefetched.
double sumPart(const GlmRows& model, Index first, Index end, View<double> gram) {
  const Dense<double> piece(kPieceRows, gram.cols);
  std::vector<const double*> columns(gram.cols);
  for (Index j = 0; j < gram.cols; j++) columns[j] = piece.col(j);
  std::vector<Upcoming> upcoming(model.cols + 1);
  double deviance = 0;
  for (; first < end; first += kPieceRows) {
    checkpoint();
    const Index rows = std::min(kPieceRows, end - first);
    deviance += weighGlmRows(model, first, piece.rowRange(0, rows));
    for (Index j = 0; j < model.cols; j++) {
      upcoming[j] = {reinterpret_cast<const char*>(model.x[j] + first + rows), 0,
                     first + rows < end, &upcoming[j + 1]};
    }
    kernelSet().addGram(columns.data(), rows, gram, upcoming[0]);
  }
  return deviance;
}

}  // namespace

Index glmParts(Index rows, Index cols) {
  constexpr Index kMostEntries = Index(1) << 22;
  const Index pieces = ceilDiv(rows, kPieceRows), entries = (cols + 2) * (cols + 2);
  const Index most = std::clamp<Index>(kMostEntries / entries, 2, 64);
  return std::min({std::max<Index>(pieces / 6, 4), most, pieces});
}

double sumGlmRows(const GlmRows& model, View<double> gram) {
  const Index n = gram.cols, parts = glmParts(model.rows, model.cols);
  const auto start = [&](Index part) {
    const Index pieces = ceilDiv(model.rows, kPieceRows);
    return std::min(part * pieces / parts * kPieceRows, model.rows);
  };
  std::vector<Dense<double>> grams(parts);
  std::vector<double> deviances(parts);
  parallelFor(parts, double(model.rows) * (double(n) * n + 100), [&](Index part) {
    grams[part] = Dense<double>::zeros(n, n);
    deviances[part] = sumPart(model, start(part), start(part + 1), grams[part]);
  });
  double deviance = 0;
  for (Index part = 0; part < parts; part++) {
    deviance += deviances[part];
    for (Index j = 0; j < n; j++) {
      for (Index i = 0; i <= j; i++) gram(i, j) += grams[part](i, j);
    }
  }
  return deviance;
}

}  // namespace hh
