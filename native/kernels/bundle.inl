// A bundle's way into lanes, through the steps of lanes.inl, and out again.

// Calls visit(slots, access, member) on pieces of up to a vector of each member's reals. `member`
// gives the memory of a lane's member, where lanes that are left over repeat the last.
template <class R, class F>
HH_INLINE void forEachPiece(const Strand<R> strand, Index first, Index count, const F& visit) {
  R* members[kLanes<R>];
  HH_UNROLL
  for (int lane = 0; lane < kLanes<R>; lane++)
    members[lane] = strand.data + std::min(first + lane, count - 1) * strand.stride;
  sweep<R>(strand.size, [&](Index at, auto access, int) HH_LAMBDA {
    visit(strand.slots + at, access, [&](int lane) HH_LAMBDA { return members[lane] + at; });
  });
}

template <class R>
__attribute__((noinline)) void gatherLanes(const Strand<R>& from, Index first, Index count,
                                           R* work) {
  forEachPiece(from, first, count, [&](const int* slots, auto access, auto member) HH_LAMBDA {
    Vector<R> v[kLanes<R>];
    HH_UNROLL
    for (int lane = 0; lane < kLanes<R>; lane++) v[lane] = access.load(member(lane));
    transposeVectors<R>(v);
    HH_UNROLL
    for (int e = 0; e < kLanes<R>; e++) Whole{}.store(work + Index(slots[e]) * kLanes<R>, v[e]);
  });
}

// With `Check`, it marks the lanes that have an entry which is not finite.
template <bool Check, class R>
__attribute__((noinline)) void scatterLanes(const R* work, const Strand<R>& to, Index first,
                                            Index count, R* declined) {
  Vector<R> poison[2] = {};
  forEachPiece(to, first, count, [&](const int* slots, auto access, auto member) HH_LAMBDA {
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

// The square root and divisions of one column must wait for each other, so a bundle is several
// vectors wide, and each step is done for all of them before the next.
template <class T>
bool factorBundle(const Bundle<T>& bundle) {
  using R = Real<T>;
  constexpr int lanes = kLanes<R>;
  const LaneLayout layout = bundle.layout;
  const Index count = bundle.count, k = std::min(layout.m, layout.n), slots = layout.slots();
  R* const work = bundle.work;
  Upcoming upcoming = bundle.upcoming;
  const auto forEachVector = [&](const auto& step) HH_LAMBDA {
    for (Index first = 0; first < count; first += lanes)
      step(SideBySide<T>(layout, work + first * slots), first);
  };

  forEachVector([&](const SideBySide<T>& a, Index first) HH_LAMBDA {
    Whole{}.store(a.data + layout.zeroSlot() * lanes, Vector<R>{});
    Whole{}.store(a.declined, Vector<R>{});
    gatherLanes(bundle.a, first, count, a.data);
    if (layout.p == 0) return;
    gatherLanes(bundle.b, first, count, a.data);
    if (layout.n > 1) declineHeavyRows(a, bundle.widestSpread);
  });
  for (Index j = 0; j < k; j++) {
    forEachVector([&](const SideBySide<T>& a, Index) HH_LAMBDA { generateLanes(a, j, upcoming); });
    if (j + 1 == layout.n + layout.p && !bundle.q.data) break;
    forEachVector([&](const SideBySide<T>& a, Index) HH_LAMBDA { reflectLanes(a, j, upcoming); });
  }

  Vector<R> declined{};
  forEachVector([&](const SideBySide<T>& a, Index first) HH_LAMBDA {
    if (layout.p > 0) {
      if (k < a.m)
        passLanes<T, kLast, true>(a, k, k, a.cols, a.col(k - 1), nullptr, Entry<T>{}, upcoming);
      declineIllConditioned(a, bundle.leastSingular);
      for (Index c = 0; c < layout.p; c++) {
        R norms[lanes];
        Whole{}.store(norms, solveLanes(a, a.col(k + c)));
        for (Index at = first; at < std::min(first + lanes, count); at++)
          bundle.residualNorms[at * layout.p + c] = norms[at - first];
      }
      scatterLanes<true>(a.data, bundle.x, first, count, a.declined);
    } else {
      if (bundle.positive) flipRows(a, k);
      scatterLanes<true>(a.data, bundle.r, first, count, a.declined);
    }
    if (bundle.q.data) {
      formLanes(a, k, upcoming);
      if (bundle.positive) flipColumns(a, k);
      scatterLanes<false>(a.data, bundle.q, first, count, a.declined);
    }
    Whole{}.store(bundle.declined + first, loadLanes(a.declined));
    declined += loadLanes(a.declined);
  });
  return sum<R>(declined) == 0;
}
