// Reading delimited text.
#include "csv/scan.h"
#include "operations/problem.h"
#include "operations/registry.h"

namespace hh {
namespace {

Index countLines(std::string_view text) {
  Index count = 0;
  for (size_t at = 0; (at = text.find('\n', at)) != text.npos; at++) count++;
  return count;
}

Work scan(Call& call) {
  const std::string_view lines = call.bytes(kScanPadding);
  LineFormat format;
  format.delimiter = char(call.integer(1, 127));
  format.startsWithNumber = call.flag();
  const Source given = call.source("The kinds");
  requireRealColumn(given, given.rows);
  call.reserve(2 * bytesOf(given.rows, 1, DType::Float64));
  const Dense<double> kinds = copyOf<double>(given);
  Index used = 0;
  for (Index j = 0; j < kinds.rows; j++) {
    const bool known = kinds[j] >= 0 && kinds[j] <= int(CellKind::Comma);
    format.kinds.push_back(known ? CellKind(int(kinds[j])) : CellKind::Unused);
    used += format.kinds.back() != CellKind::Unused;
  }
  // Each cell takes at least a byte, so with more lines than that allows, some are too short.
  Index rows = lines.empty() || lines.back() != '\n' ? 0 : countLines(lines);
  if (kinds.rows == 0 || rows > Index(lines.size()) / kinds.rows) rows = 0;
  call.reserve(bytesOf(rows, used, DType::Float64));
  const View<double> values = call.outputToFill<double>(rows, used);
  int* const summary = call.integerOutput(1 + kinds.rows);
  return {20.0 * lines.size(),
          [=] { summary[0] = scanLines(lines, format, values, summary + 1) ? int(rows) : 0; }};
}

const Exported operations{{"scan", scan}};

}  // namespace
}  // namespace hh
