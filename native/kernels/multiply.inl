// The product of a packed matrix with a plain one, in tiles that fill three quarters of the
// registers. B needs no packing, since its entries are read one at a time and broadcast.

// With 16 registers, three vectors would leave none to spare, and Clang then keeps a sum in memory.
constexpr int kTileVectors = kRegisters == 32 ? 3 : 2,
              kTileReals = kRegisters * 3 / 4 / kTileVectors;

template <class T>
constexpr Index kStripRows = kTileVectors * kVectorBytes / sizeof(T);

// One strip of A times the first N columns of B, into as many rows as C has. `ahead` is a column of
// B that a later tile will need.
template <class T, int N>
void multiplyTile(const T* strip, const View<T> b, const View<T> c, Update update, const T* ahead) {
  using R = Real<T>;
  constexpr int P = partsOf<T>, lanes = kLanes<R>;
  HH_UNROLL
  for (int j = 0; j < N; j++) {
    for (int v = 0; v < kTileVectors; v++) __builtin_prefetch(reals(c.col(j)) + v * lanes, 1);
  }

  Vector<R> total[N * P][kTileVectors] = {};
  const R* a = reals(strip);
  const auto addTerm = [&](Index l) HH_LAMBDA {
    Vector<R> x[kTileVectors];
    HH_UNROLL
    for (int v = 0; v < kTileVectors; v++) x[v] = Whole().load(a + v * lanes);
    a += kTileVectors * lanes;
    HH_UNROLL
    for (int k = 0; k < N * P; k++) {
      const Vector<R> factor = splat(reals(b.col(k / P) + l)[k % P]);
      HH_UNROLL
      for (int v = 0; v < kTileVectors; v++) total[k][v] = mulAdd(x[v], factor, total[k][v]);
    }
  };
  Index l = 0;
  // With 16 registers one step of this loop does too little arithmetic to hide the cost of the loop
  // itself, or of a cache miss in B. So it is unrolled, and B is prefetched.
  if constexpr (kRegisters == 16 && N * P == kTileReals) {
    for (; l + 4 <= b.rows; l += 4) {
      __builtin_prefetch(ahead + l, 0, 2);
      HH_UNROLL
      for (int i = 0; i < 4; i++) addTerm(l + i);
    }
  }
  for (; l < b.rows; l++) addTerm(l);

  const Vector<R> sign = splat<R>(update == Update::Subtract ? -1 : 1);
  const auto write = [&](int v, auto access) HH_LAMBDA {
    HH_UNROLL
    for (int j = 0; j < N; j++) {
      Vector<R> x = total[j * P][v];
      if constexpr (P == 2) x += turned<R>(total[j * P + 1][v], 1);
      R* const to = reals(c.col(j)) + v * lanes;
      access.store(to, update == Update::Assign ? x : mulAdd(x, sign, access.load(to)));
    }
  };
  HH_UNROLL
  for (int v = 0; v < kTileVectors; v++) {
    const Index left = c.rows * P - v * lanes;
    if (left >= lanes) write(v, Whole{});
    else if (left > 0) write(v, Part{int(left)});
  }
}

template <class T>
void multiply(const T* a, const View<T>& b, const View<T>& c, Update update) {
  constexpr Index strip = kStripRows<T>;
  constexpr int wide = kTileReals / partsOf<T>;
  // A slice of B stays in the first-level cache while a block of A streams from the second.
  constexpr Index depth = 2048 / sizeof(T), blockBytes = 192 << 10;
  const Index inner = b.rows;
  if (inner == 0 && update == Update::Assign) c.fill(T(0));

  for (Index l = 0; l < inner; l += depth) {
    const Index length = std::min(depth, inner - l);
    const Index height = roundUp(blockBytes / (length * Index(sizeof(T))), strip);
    const Update now = l > 0 && update == Update::Assign ? Update::Add : update;
    for (Index top = 0; top < c.rows; top += height) {
      const Index bottom = std::min(top + height, c.rows);
      Index j = 0;
      const auto run = [&](auto n) {
        for (; j + n() <= c.cols; j += n()) {
          const Index last = std::min(j + 2 * n(), c.cols) - 1;
          for (Index i = top, ahead = j + n(); i < bottom; i += strip, ahead++) {
            multiplyTile<T, n()>(a + i * inner + l * strip, b.block(l, j, length, n()),
                                 c.block(i, j, std::min(strip, bottom - i), n()), now,
                                 b.col(std::min(ahead, last)) + l);
          }
        }
      };
      run(std::integral_constant<int, wide>());
      if constexpr (wide > 4) run(std::integral_constant<int, 4>());
      if constexpr (wide > 2) run(std::integral_constant<int, 2>());
      run(std::integral_constant<int, 1>());
    }
  }
}
