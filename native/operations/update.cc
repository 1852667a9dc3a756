// Updating a QR.
#include "qr/update.h"
#include "operations/factored.h"
#include "operations/registry.h"

namespace hh {
namespace {

Work updatable(Call& call) {
  const Handle from = handleOf(call, false);
  const Record& record = from.record();
  require(!record.isPivoted(), "a QR without pivoting");
  const Handle to = call.outputHandle(updatedRecord(record.m, record.n, record.dtype));
  return withScalar(record.dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    return {record.flops(), [=] { makeUpdatable(from.as<T>(), to.as<T>()); }};
  });
}

Source vectorOf(Call& call, const char* name, Index length) {
  const Source vector = call.source(name);
  requireRows(vector, length);
  require(vector.cols == 1, "a vector");
  return vector;
}

// A vector that a change does not use is empty.
Work updateQr(Call& call) {
  const Handle from = call.handle();
  const Record& record = from.record();
  require(record.isUpdated(), "a QR in the updated form");
  const Change change = call.choice(Change::RankOne);
  const bool ofRow = change == Change::InsertRow || change == Change::DeleteRow;
  const bool inserts = change == Change::InsertRow || change == Change::InsertColumn;
  const bool isProduct = change == Change::RankOne;
  const Index m = record.m, n = record.n, growth = inserts ? 1 : isProduct ? 0 : -1;
  const Index index = call.integer(0, (ofRow ? m : n) - (growth < 0));
  const Source u = vectorOf(call, isProduct ? "u" : "a", growth < 0 ? 0 : ofRow ? n : m);
  const Source v = vectorOf(call, "v", isProduct ? n : 0);
  const bool complex = isComplexType(promote(u.dtype, v.dtype));
  const DType dtype = promote(record.dtype, complex ? DType::Complex64 : DType::Float32);
  const Record next = updatedRecord(m + (ofRow ? growth : 0), n + (ofRow ? 0 : growth), dtype);
  require(std::max(next.m, next.n) <= std::numeric_limits<int>::max(), "a side below 2³¹");
  call.reserve(
      bytesOf(record.k() + 1, n + 1, dtype) + bytesOf(m, 3, dtype) + wideningBytes(record, dtype),
      bytesOf(u) + bytesOf(v));
  const Handle to = call.outputHandle(next);
  return withScalar(dtype, [&](auto zero) -> Work {
    using T = decltype(zero);
    return {4 * applyFlops(record, 1), [=, ownU = call.snapshot(u), ownV = call.snapshot(v)] {
              from.in<T>([&](const auto& f) { update(f, change, index, ownU, ownV, to.as<T>()); });
            }};
  });
}

const Exported operations{{"updatable", updatable}, {"updateQr", updateQr}};

}  // namespace
}  // namespace hh
