// The build joins source files, and relies on this reading of their private names to keep them apart.
import { expect } from 'chai';
import { declaredNames, wordsOf } from '../../scripts/cpp-names.mjs';

const SOURCE = `
#include "dense/source.h"
namespace hh::lapack {
namespace {
constexpr double kFirst = 2 * kFromHeader, kSecond[] = {1, 2};  // Not thisOne(), nor "that".
using Pair = std::tuple<Index, double, int>;
enum Side { Left, Right };
enum class Kind { Scoped };
struct Panel final : Base { void member(); };
template <class T = double, int kWidth = 4>
auto scale(View<T> a, int by = other()) -> Result try { return std::copy(a.rows, local); }
catch (const Failure& failure) { throw; }
}  // namespace
static int counter;
void Shared::method() const {}
#define INSTANTIATE(T) \\
  template void instantiated<T>();
INSTANTIATE(double)
}`;

describe('the names of a C++ file', () => {
  it('are found in each kind of declaration', () => {
    expect(declaredNames(SOURCE)).to.deep.equal({
      anonymous: ['kFirst', 'kSecond', 'Pair', 'Side', 'Left', 'Right', 'Kind', 'Panel', 'scale'],
      others: ['counter'],
    });
  });

  it('are told from members, comments and strings', () => {
    const { plain, qualified } = wordsOf(SOURCE);
    expect([...qualified]).to.include.members(['copy', 'rows']);
    expect(['local', 'copy', 'thisOne', 'that', 'dense'].filter((x) => plain.has(x))).to.eql([
      'local',
    ]);
  });
});
