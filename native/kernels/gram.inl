// The products of a block's columns with each other, in square tiles that fill the registers.

constexpr int kGramTile = kRegisters == 32 ? 5 : 3;

// Adds the products of the columns in `left` with the first N of `right`. In each row of tiles, the
// one on the diagonal runs first. It computes only its upper triangle, and copies its columns to
// `left` for the other tiles. There they are aligned, and cannot evict each other from the cache.
template <int N, bool Diagonal>
HH_INLINE void addGramTile(double* left, const double* const* right, Index rows,
                           const View<double> to, const char* ahead) {
  constexpr int M = Diagonal ? N : kGramTile;
  Doubles total[N][M];
  HH_UNROLL
  for (int j = 0; j < N; j++) {
    HH_UNROLL
    for (int k = 0; k < M; k++) total[j][k] = Doubles{};
  }
  sweep<double>(rows, [&](Index i, auto access, int) HH_LAMBDA {
    __builtin_prefetch(ahead + i * sizeof(double), 0, 2);
    Doubles u[M];
    HH_UNROLL
    for (int k = 0; k < M; k++) {
      double* const own = left + i * kGramTile + k * kLanes<double>;
      if constexpr (Diagonal) Whole{}.store(own, u[k] = access.load(right[k] + i));
      else u[k] = Whole{}.load(own);
    }
    HH_UNROLL
    for (int j = 0; j < N; j++) {
      const Doubles v = Diagonal ? u[j] : access.load(right[j] + i);
      HH_UNROLL
      for (int k = 0; k < M; k++) {
        if (!Diagonal || k <= j) total[j][k] = mulAdd(u[k], v, total[j][k]);
      }
    }
  });
  HH_UNROLL
  for (int j = 0; j < N; j++) {
    double products[M];
    sums<double, M>(total[j], products);
    addTo<double, M>(products, to.col(j));
  }
}

void addGram(const double* const* columns, Index rows, const View<double>& gram,
             Upcoming upcoming) {
  alignas(64) double left[kGramTile * kMostGramRows];
  for (Index i = 0; i < gram.cols; i += kGramTile) {
    for (Index j = i; j < gram.cols; j += kGramTile) {
      const char* const ahead = upcoming.take(columns[i]);
      withCount<kGramTile>(std::min<Index>(kGramTile, gram.cols - j), [&](auto n) HH_LAMBDA {
        if (i == j) addGramTile<n(), true>(left, columns + j, rows, gram.from(i, j), ahead);
        else addGramTile<n(), false>(left, columns + j, rows, gram.from(i, j), ahead);
      });
    }
  }
}
