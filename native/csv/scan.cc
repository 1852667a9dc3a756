#include "csv/scan.h"

#include "csv/decimal.h"

namespace hh {
namespace {

// The last cell seen with each hash.
class References {
 public:
  explicit References(const char* start) : start_(start) {}

  double to(std::string_view cell) {
    std::uint32_t hash = 0;
    for (const char c : cell) hash = (hash + std::uint8_t(c)) * 0x9e3779b1;
    if (seen_.empty()) seen_.resize(1 << kBits);
    std::string_view& known = seen_[hash >> (32 - kBits)];
    if (!known.data() || known != cell) known = cell;
    const std::uint64_t bits =
        (0x7ff80000 | std::uint64_t(cell.size())) << 32 | (known.data() - start_);
    double reference;
    std::memcpy(&reference, &bits, sizeof reference);
    return reference;
  }

 private:
  static constexpr int kBits = 12;
  const char* start_;
  std::vector<std::string_view> seen_;
};

// Finds the text of the cell at `p`, and returns where the cell ends, or null if it is not plain.
const char* findCell(const char* p, char delimiter, std::string_view& cell) {
  const bool quoted = *p == '"';
  const char* const start = p += quoted;
  while (*p != '"' && *p != '\n' && *p != '\r' && *p != '\0' && (quoted || *p != delimiter)) p++;
  cell = {start, size_t(p - start)};
  if ((*p == '"') != quoted || cell.size() > 0xffff || (delimiter == ' ' && cell.empty()))
    return nullptr;
  return p + quoted;
}

bool isFilled(std::string_view cell) {
  return std::any_of(cell.begin(), cell.end(), [](char c) { return c > ' ' && c < 127; });
}

bool mayBeNoData(std::string_view first, bool startsWithNumber) {
  const size_t start = std::min(first.find_first_not_of(" \t"), first.size());
  return first.find('#') != first.npos ||
         (startsWithNumber && first.find_first_of(" :", start) != first.npos);
}

// What one column's cells look like when they are short numbers.
struct ShortCell {
  char mark, end;
  bool isLikely;
};

// Reads the cells of neighbouring lines for as long as they are all short numbers, and returns how
// many. A cell must wait for the end of the one before, so two lines take little longer than one.
template <int Lines>
__attribute__((noinline)) Index readShortCells(const char** next, const ShortCell* cells,
                                               double* to, Index stride) {
  const char *p = next[0], *q = next[Lines - 1];
  const ShortCell* cell = cells;
  for (; cell->isLikely; cell++, to += stride) {
    const auto find = [cell](const char*& at, DecimalReader::Short& found) {
      return DecimalReader::findShort(at, cell->mark, found) && *at++ == cell->end;
    };
    const char *afterP = p, *afterQ = q;
    DecimalReader::Short found[Lines];
    if (!find(afterP, found[0]) || (Lines == 2 && !find(afterQ, found[Lines - 1]))) break;
    const DecimalReader::Pair values = DecimalReader::valuesOf(found[0], found[Lines - 1]);
    std::memcpy(to, &values, Lines * sizeof(double));
    p = afterP;
    q = afterQ;
  }
  next[Lines - 1] = q;
  next[0] = p;
  return cell - cells;
}

}  // namespace

bool scanLines(std::string_view lines, const LineFormat& format, View<double> values,
               int* hasText) {
  const DecimalReader& reader = DecimalReader::instance();
  References references(lines.data());
  const char delimiter = format.delimiter;
  const Index width = format.kinds.size();
  const CellKind* const kinds = format.kinds.data();
  std::vector<ShortCell> shorts(width + 1);
  for (Index j = 0; j < width; j++) {
    // No text has this byte, so it stands for no mark.
    const char mark = kinds[j] == CellKind::Point   ? '.'
                      : kinds[j] == CellKind::Comma ? ','
                                                    : '\xff';
    shorts[j] = {mark, j + 1 == width ? '\n' : delimiter, kinds[j] >= CellKind::Integer};
  }
  // Where each line of a pair goes on, after the cells that were read together.
  const char *p = lines.data(), *pair[2] = {};
  Index together = 0;
  for (Index i = 0; i < values.rows; i++) {
    if (i % 2 == 0) together = 0;
    if (i % 2 == 0 && i + 1 < values.rows && shorts[0].isLikely) {
      pair[0] = p;
      pair[1] = lines.data() + lines.find('\n', p - lines.data()) + 1;
      together = readShortCells<2>(pair, shorts.data(), &values(i, 0), values.ld);
    }
    bool filled = together > 0;
    if (filled) p = pair[i % 2];
    for (Index j = together, used = together; j < width; j++) {
      if (shorts[j].isLikely) {
        const Index count = readShortCells<1>(&p, &shorts[j], &values(i, used), values.ld);
        filled = filled || count > 0;
        used += count;
        if ((j += count) == width) break;
      }
      const CellKind kind = kinds[j];
      const char mark = shorts[j].mark;
      const bool isNumeric = kind >= CellKind::Integer, isLast = j + 1 == width;
      const auto isEnd = [&](const char* at) {
        return at && (isLast ? at[*at == '\r'] == '\n' : *at == delimiter);
      };
      double value = 0;
      const char* end =
          isNumeric ? reader.read(p + (*p == ' ' && delimiter != ' '), mark, value) : nullptr;
      if (isEnd(end)) {
        filled = true;
        // A column that has one number which is not short is likely to have more.
        shorts[j].isLikely = false;
      } else {
        std::string_view cell;
        end = findCell(p, delimiter, cell);
        if (!isEnd(end) || (j == 0 && mayBeNoData(cell, format.startsWithNumber))) return false;
        filled = filled || isFilled(cell);
        const bool isNumber =
            isNumeric && reader.read(cell.data(), mark, value) == cell.data() + cell.size();
        if (kind != CellKind::Unused && !isNumber) {
          value = references.to(cell);
          hasText[j] = 1;
        }
      }
      if (kind != CellKind::Unused) values(i, used++) = value;
      p = end + 1 + (isLast && *end == '\r');
    }
    if (!filled) return false;
  }
  return true;
}

}  // namespace hh
