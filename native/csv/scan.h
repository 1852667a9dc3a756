// Turning plain lines of a delimited file into doubles, with no strings in between.
//
// A plain line has a cell for each column, is not blank, and is no comment or remark. A cell may be
// in quotes, with no quote or line end inside. A cell that is not a plain number becomes a NaN that
// refers to its text: the low 32 bits are its offset, and the next 16 its length. Cells with the
// same text mostly share an offset, so that the caller need read that only once.
#pragma once

#include <string_view>
#include <vector>

#include "runtime/view.h"

namespace hh {

// Which cells of a column are numbers: none, those with no decimal mark, or those with this one.
enum class CellKind { Unused, Text, Integer, Point, Comma };

struct LineFormat {
  char delimiter;
  bool startsWithNumber;  // Then a line that starts with several words may be a remark.
  std::vector<CellKind> kinds;
};

// How many readable bytes must follow the lines.
constexpr Index kScanPadding = 16;

// `values` has a row for each line, and a column for each that is used. `hasText` gets a 1 for each
// column of the file that has a reference. Returns false if any line is not plain.
bool scanLines(std::string_view lines, const LineFormat& format, View<double> values, int* hasText);

}  // namespace hh
