// Copies that check their entries on the way. 0 x is zero for every finite x and NaN otherwise.

template <class T, bool Store>
HH_INLINE bool scan(const View<T>& from, const View<T>& to) {
  using R = Real<T>;
  Vector<R> poison[4] = {};
  const Index length = from.rows * partsOf<T>;
  for (Index j = 0; j < from.cols; j++) {
    const R* const source = reals(from.col(j));
    R* const target = reals(to.col(j));
    sweep<R, 4>(length, [&](Index i, auto access, int way) HH_LAMBDA {
      const Vector<R> v = access.load(source + i);
      poison[way] = mulAdd(v, Vector<R>{}, poison[way]);
      if constexpr (Store) access.store(target + i, v);
    });
  }
  return sum<R>((poison[0] + poison[1]) + (poison[2] + poison[3])) == 0;
}

template <class T>
bool finite(const View<T>& a) {
  return scan<T, false>(a, a);
}

template <class T>
bool copy(const View<T>& from, const View<T>& to) {
  return scan<T, true>(from, to);
}

// Transposes a 4×4 tile of reals, and adds 0 times its entries to `poison`.
template <class R>
HH_INLINE void transposeTile(const R* from, Index fromLd, R* to, Index toLd,
                             VectorOf<R, 4>& poison) {
  using Mask [[maybe_unused]] = MaskOf<R, 4>;
  VectorOf<R, 4> in[4];
  HH_UNROLL
  for (int j = 0; j < 4; j++) std::memcpy(&in[j], from + j * fromLd, sizeof in[j]);
  poison += (in[0] * R(0) + in[1] * R(0)) + (in[2] * R(0) + in[3] * R(0));
  const auto a = HH_SHUFFLE(Mask, in[0], in[1], 0, 4, 2, 6);
  const auto b = HH_SHUFFLE(Mask, in[0], in[1], 1, 5, 3, 7);
  const auto c = HH_SHUFFLE(Mask, in[2], in[3], 0, 4, 2, 6);
  const auto d = HH_SHUFFLE(Mask, in[2], in[3], 1, 5, 3, 7);
  const VectorOf<R, 4> out[4] = {
      HH_SHUFFLE(Mask, a, c, 0, 1, 4, 5), HH_SHUFFLE(Mask, b, d, 0, 1, 4, 5),
      HH_SHUFFLE(Mask, a, c, 2, 3, 6, 7), HH_SHUFFLE(Mask, b, d, 2, 3, 6, 7)};
  HH_UNROLL
  for (int j = 0; j < 4; j++) std::memcpy(to + j * toLd, &out[j], sizeof out[j]);
}

template <class T>
bool transpose(const View<T>& from, const View<T>& to) {
  using R = Real<T>;
  // Bands keep the source's lines in cache between one output column and the next.
  constexpr Index band = 16;
  if constexpr (!isComplex<T> && kLanes<R> >= 4) {
    if (to.rows >= 4 && to.cols >= 4) {
      VectorOf<R, 4> poison{};
      const Index rows = to.rows, cols = to.cols, fromLd = from.ld, toLd = to.ld;
      const T* const source = from.data;
      T* const target = to.data;
      for (Index top = 0; top < rows; top += band) {
        for (Index left = 0; left < cols; left += 4) {
          // A last tile that would stick out is moved back, and overlaps its neighbour.
          const Index j = std::min(left, cols - 4);
          for (Index row = top; row < std::min(top + band, rows); row += 4) {
            const Index i = std::min(row, rows - 4);
            transposeTile<R>(source + j + i * fromLd, fromLd, target + i + j * toLd, toLd, poison);
          }
        }
      }
      return poison[0] + poison[1] + poison[2] + poison[3] == 0;
    }
  }
  for (Index top = 0; top < to.rows; top += band) {
    for (Index j = 0; j < to.cols; j++) {
      for (Index i = top; i < std::min(top + band, to.rows); i++) to(i, j) = from(j, i);
    }
  }
  return finite(to);
}
