// Copies a bundle of matrices into lanes, runs the steps of lanes.inl on it, and copies the results
// out. lane_batch.h explains the terms.

// Cuts each member's reals into pieces of up to one vector, and calls visit(slots, access, member)
// on each piece. `member` gives the address of a lane's matrix. If there are more lanes than
// matrices, the spare lanes repeat the last matrix.
template <class R, class F>
HH_INLINE void forEachPiece(const LaneOperand<R> operand, Index first, Index count, Ahead& ahead,
                            const F& visit) {
  constexpr int share = (kLanes<R> * 3 + 7) / 8;
  std::uintptr_t address = ahead.take(ceilDiv(operand.size, kLanes<R>) * share * kVectorBytes);
  R* members[kLanes<R>] = {operand.data + first * operand.stride};
  HH_UNROLL
  for (int lane = 1; lane < kLanes<R>; lane++)
    members[lane] = members[lane - 1] + (first + lane < count ? operand.stride : 0);
  sweep<R>(operand.size, [&](Index at, auto access, int) HH_LAMBDA {
    prefetchVectors<share>(std::exchange(address, address + share * kVectorBytes));
    visit(operand.slots + at, access, [&](int lane) HH_LAMBDA { return members[lane] + at; });
  });
}

template <class R>
HH_APART void gatherLanes(const LaneOperand<R>& from, Index first, Index count, R* work,
                          Ahead& ahead) {
  forEachPiece(from, first, count, ahead,
               [&](const int* slots, auto access, auto member) HH_LAMBDA {
                 Vector<R> v[kLanes<R>];
                 HH_UNROLL
                 for (int lane = 0; lane < kLanes<R>; lane++) v[lane] = access.load(member(lane));
                 transposeVectors<R>(v);
                 HH_UNROLL
                 for (int e = 0; e < kLanes<R>; e++)
                   Whole{}.store(work + Index(slots[e]) * kLanes<R>, v[e]);
               });
}

// With `Check`, it marks the lanes that have an entry which is not finite.
template <bool Check, class R>
HH_APART void scatterLanes(const R* work, const LaneOperand<R>& to, Index first, Index count,
                           R* declined, Ahead& ahead) {
  Vector<R> poison[2] = {};
  forEachPiece(to, first, count, ahead, [&](const int* slots, auto access, auto member) HH_LAMBDA {
    Vector<R> v[kLanes<R>];
    HH_UNROLL
    for (int e = 0; e < kLanes<R>; e++) {
      v[e] = loadLanes(work + Index(slots[e]) * kLanes<R>);
      if constexpr (Check) poison[e % 2] = mulAdd(v[e], Vector<R>{}, poison[e % 2]);
    }
    transposeVectors<R>(v);
    HH_UNROLL
    for (int lane = 0; lane < kLanes<R>; lane++) access.store(member(lane), v[lane]);
  });
  if constexpr (Check) declineOutside<R>(declined, poison[0] + poison[1], 0, 0);
}

template <class T>
HH_APART void startLanes(const LaneBatch<T>& batch, Index first, Real<T>* memory, Ahead& ahead) {
  using R = Real<T>;
  const SideBySide<T> a(batch.layout, memory);
  Whole{}.store(memory + batch.layout.zeroSlot * kLanes<R>, Vector<R>{});
  Whole{}.store(a.declined, Vector<R>{});
  gatherLanes(batch.a, first, batch.count, memory, ahead);
  if (a.cols == a.n) return;
  gatherLanes(batch.b, first, batch.count, memory, ahead);
  if (a.n > 1) declineHeavyRows(a, batch.widestSpread);
}

template <class T>
HH_APART void finishSolving(const LaneBatch<T>& batch, Index first, Real<T>* memory, Ahead& ahead) {
  using R = Real<T>;
  const SideBySide<T> a(batch.layout, memory);
  const Index n = a.n, p = a.cols - n, count = std::min<Index>(kLanes<R>, batch.count - first);
  if (n < a.m) passLanes<T, kLast, true>(a, n, n, a.cols, a.col(n - 1), nullptr, Entry<T>{}, ahead);
  for (Index c = 0; c < p; c++) {
    R norms[kLanes<R>];
    Whole{}.store(norms, solveLanes(a, a.col(n + c)));
    double* const to = batch.residualNorms + first * p + c;
    for (Index lane = 0; lane < count; lane++) to[lane * p] = norms[lane];
  }
  declineIllConditioned(a, batch.leastSingular, batch.widestSpread);
  scatterLanes<true>(memory, batch.x, first, batch.count, a.declined, ahead);
}

template <class T>
HH_APART void finishFactoring(const LaneBatch<T>& batch, Index first, Real<T>* memory,
                              Ahead& ahead) {
  const SideBySide<T> a(batch.layout, memory);
  const Index k = std::min(a.m, a.n);
  if (batch.positive) flipRows(a, k);
  scatterLanes<true>(memory, batch.r, first, batch.count, a.declined, ahead);
  if (!batch.q.data) return;
  if (!isNarrow<T>(batch.layout)) {
    formLanes<T>(batch.layout, memory, k, ahead);
  } else if constexpr (!isComplex<T>) {
    withCount<kNarrowColumns>(k, [&](auto count) HH_LAMBDA {
      formNarrow<T, decltype(count)::value>(batch.layout, memory, ahead);
    });
  }
  if (batch.positive) flipColumns(a, k);
  scatterLanes<false>(memory, batch.q, first, batch.count, a.declined, ahead);
}

// A column's square root and divisions are slow, and each needs the one before. To keep the CPU
// busy meanwhile, a bundle is several vectors wide, and each step is done for all of them before
// the next.
template <class T>
bool factorLanes(const LaneBatch<T>& batch) {
  using R = Real<T>;
  const LaneLayout layout = batch.layout;
  const Index count = batch.count, slots = layout.slots();
  Ahead ahead = batch.ahead;
  const auto forEachVector = [&](const auto& step) HH_LAMBDA {
    for (Index first = 0; first < count; first += kLanes<R>)
      step(first, batch.work + first * slots);
  };

  forEachVector([&](Index first, R* memory) HH_LAMBDA { startLanes(batch, first, memory, ahead); });
  if (!isNarrow<T>(layout)) {
    for (Index j = 0; j < std::min(layout.m, layout.n); j++) {
      forEachVector([&](Index, R* memory)
                        HH_LAMBDA { generateLanes<T>(layout, memory, j, ahead); });
      if (j + 1 == layout.n + layout.p && !batch.q.data) break;
      forEachVector([&](Index, R* memory) HH_LAMBDA { reflectLanes<T>(layout, memory, j, ahead); });
    }
  } else if constexpr (!isComplex<T>) {
    factorNarrow(batch, ahead);
  }
  Vector<R> total{};
  forEachVector([&](Index first, R* memory) HH_LAMBDA {
    (layout.p > 0 ? finishSolving<T> : finishFactoring<T>)(batch, first, memory, ahead);
    const Vector<R> declined = loadLanes(memory + layout.declinedSlot() * kLanes<R>);
    Whole{}.store(batch.declined + first, declined);
    total += declined;
  });
  return sum<R>(total) == 0;
}
