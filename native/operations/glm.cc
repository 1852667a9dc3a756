// The operations behind generalized linear models.
#include "regression/glm.h"

#include "dense/cholesky.h"
#include "dense/substitute.h"
#include "operations/registry.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// The next argument, which is `rows` doubles side by side. If it is optional and empty, null.
const double* vectorOf(Call& call, const char* name, Index rows, bool isOptional = false) {
  const Source source = call.source(name);
  if (isOptional && source.cols == 0) return nullptr;
  requireRows(source, rows);
  if (rows == 0) return nullptr;
  if (source.cols != 1 || !source.liesInColumns<double>()) {
    throw Failure(kInvalidInput, std::string(name) + " must be one unbroken column of doubles");
  }
  return call.snapshot(source).view<double>().data;
}

Work glmSums(Call& call) {
  GlmRows model{};
  model.kind = call.choice(GlmKind::PoissonLog);
  const Index m = model.rows = call.integer(1, std::numeric_limits<int>::max());
  const Index n = model.cols = call.integer(0, 1 << 20);
  const double parts = double(glmParts(m, n));
  call.reserve((parts + 1) * bytesOf(n + 300, n + 2, DType::Float64),
               bytesOf(m, n + 3, DType::Float64));
  model.y = vectorOf(call, "y", m);
  model.weights = vectorOf(call, "weights", m, model.kind != GlmKind::Given);
  model.offset = vectorOf(call, "The offset", m, true);
  model.centers = vectorOf(call, "The centers", n);
  model.coefficients = vectorOf(call, "The coefficients", n + 1);
  auto* const columns = static_cast<const double**>(
      call.holdings().snapshots.emplace_back((n + 1) * Index(sizeof(double*))).data());
  for (Index j = 0; j < n; j++) columns[j] = vectorOf(call, "A column", m);
  model.x = columns;
  const View<double> gram = call.output<double>(n + 2, n + 2);
  double* const deviance = call.output<double>(1).data;
  return {double(m) * (double(n) * n + 100), [=] { *deviance = sumGlmRows(model, gram); }};
}

Work invertFactor(Call& call) {
  const Source given = call.source("The matrix");
  const bool isGram = call.flag();
  const Index n = given.rows;
  requireRows(given.adjoint(), n);
  call.reserve(3 * bytesOf(n, n, DType::Float64));
  const View<double> r = call.output<double>(n, n), inverse = call.output<double>(n, n);
  return {2.0 * n * n * n, [=, stage = call.stage(given, r)] {
            stage();
            if (n == 0 || (isGram && !factorCholeskyUpper(r))) return;
            for (Index j = 0; j < n; j++) inverse(j, j) = 1;
            solveUpper<double>(r, inverse, false);
          }};
}

const Exported operations{{"glmSums", glmSums}, {"invertFactor", invertFactor}};

}  // namespace
}  // namespace hh
