// Eigen's SVD, eigenvalues, Cholesky and LU, behind the same C interface as faer's.
#include <Eigen/Dense>

using Eigen::Map;
using Eigen::MatrixXd;

namespace {

// Column-major. One with no columns stands for vectors that are not wanted.
struct View {
  double* data;
  size_t rows, cols;

  Map<MatrixXd> get() const { return {data, long(rows), long(cols)}; }
};

using Member = Map<Eigen::Matrix<double, 3, 3, Eigen::RowMajor>>;
using Values = Map<Eigen::Vector3d>;

}  // namespace

extern "C" {

void singular(const View& a, const View& u, const View& s, const View& v, size_t threads) {
  Eigen::setNbThreads(threads);
  const Eigen::BDCSVD<MatrixXd> svd(a.get(), u.cols ? Eigen::ComputeThinU | Eigen::ComputeThinV : 0);
  s.get() = svd.singularValues();
  if (u.cols == 0) return;
  u.get() = svd.matrixU();
  v.get() = svd.matrixV();
}

void symmetric(const View& a, const View& values, const View& v, size_t threads) {
  Eigen::setNbThreads(threads);
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(
      a.get(), v.cols ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  values.get() = solver.eigenvalues();
  if (v.cols) v.get() = solver.eigenvectors();
}

void general(const View& a, const View& re, const View& im, const View& v, size_t threads) {
  Eigen::setNbThreads(threads);
  const Eigen::EigenSolver<MatrixXd> solver(a.get());
  re.get() = solver.eigenvalues().real();
  im.get() = solver.eigenvalues().imag();
  v.get() = solver.pseudoEigenvectors();
}

void cholesky(const View& a, size_t threads) {
  Eigen::setNbThreads(threads);
  Map<MatrixXd> whole = a.get();
  Eigen::LLT<Eigen::Ref<MatrixXd>> inPlace(whole);
}

void solve(const View& a, const View& b, size_t threads) {
  Eigen::setNbThreads(threads);
  Map<MatrixXd> whole = a.get();
  const Eigen::PartialPivLU<Eigen::Ref<MatrixXd>> inPlace(whole);
  b.get() = inPlace.solve(b.get().col(0)).eval();
}

// The stacks are row-major, of 3×3 members.
void singular_stack(double* a, double* u, double* s, double* v, long count, long threads) {
#pragma omp parallel for num_threads(threads)
  for (long i = 0; i < count; i++) {
    const Eigen::JacobiSVD<Eigen::Matrix3d> svd(Member(a + 9 * i),
                                                Eigen::ComputeFullU | Eigen::ComputeFullV);
    Member(u + 9 * i) = svd.matrixU();
    Values(s + 3 * i) = svd.singularValues();
    Member(v + 9 * i) = svd.matrixV();
  }
}

// `direct` is Eigen's closed formula, which is quicker and less accurate than its iteration.
void symmetric_stack(double* a, double* values, double* v, long count, long threads, bool direct) {
#pragma omp parallel for num_threads(threads)
  for (long i = 0; i < count; i++) {
    const Eigen::Matrix3d member = Member(a + 9 * i);
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
    if (direct) solver.computeDirect(member);
    else solver.compute(member);
    Values(values + 3 * i) = solver.eigenvalues();
    Member(v + 9 * i) = solver.eigenvectors();
  }
}
}
