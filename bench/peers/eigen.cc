// Eigen's HouseholderQR behind a C interface, for drivers.py.
#include <Eigen/QR>

using Eigen::Dynamic;
using Eigen::Map;

namespace {

template <int M, int N>
using Rows = Eigen::Matrix<double, M, N, Eigen::RowMajor>;

struct Stack {
  const double *a, *b;
  double *r, *q, *x;
  long count, m, n, threads;
};

// Members are row-major, with m ≥ n. It solves for x if there is one, and otherwise gives R, and Q
// if there is one.
template <int M, int N>
void factorEach(const Stack& s) {
  const long m = s.m, n = s.n;
#pragma omp parallel num_threads(s.threads)
  {
    Eigen::HouseholderQR<Eigen::Matrix<double, M, N>> qr(m, n);
    Eigen::Matrix<double, M, N> thin(m, n);
    Eigen::Matrix<double, 1, N> work(n);
#pragma omp for
    for (long i = 0; i < s.count; i++) {
      qr.compute(Map<const Rows<M, N>>(s.a + i * m * n, m, n));
      if (s.x) {
        Map<Eigen::Matrix<double, N, 1>>(s.x + i * n, n) =
            qr.solve(Map<const Eigen::Matrix<double, M, 1>>(s.b + i * m, m));
        continue;
      }
      Map<Rows<N, N>>(s.r + i * n * n, n, n) =
          qr.matrixQR().template topRows<N>(n).template triangularView<Eigen::Upper>();
      if (!s.q) continue;
      thin.setIdentity();
      for (long j = n; j-- > 0;) {
        thin.bottomRightCorner(m - j, n - j)
            .applyHouseholderOnTheLeft(qr.matrixQR().col(j).tail(m - j - 1), qr.hCoeffs()(j),
                                       work.data());
      }
      Map<Rows<M, N>>(s.q + i * m * n, m, n) = thin;
    }
  }
}

}  // namespace

extern "C" {

int version() {
  return 10000 * EIGEN_WORLD_VERSION + 100 * EIGEN_MAJOR_VERSION + EIGEN_MINOR_VERSION;
}

int vector_bits() { return 64 * Eigen::internal::packet_traits<double>::size; }

void qr(double* a, long m, long n) {
  Map<Eigen::MatrixXd> whole(a, m, n);
  Eigen::HouseholderQR<Eigen::Ref<Eigen::MatrixXd>> inPlace(whole);
}

// A user who knows the shape tells the compiler, so the benchmark's small shapes are fixed here.
void stack(const Stack* s) {
  if (s->m == 4 && s->n == 4) return factorEach<4, 4>(*s);
  if (s->m == 8 && s->n == 8) return factorEach<8, 8>(*s);
  if (s->m == 30 && s->n == 4) return factorEach<30, 4>(*s);
  factorEach<Dynamic, Dynamic>(*s);
}
}
