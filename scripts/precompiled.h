// Headers that most of the addon's files include. Reading them is much of a small file's compile
// time, so every build reads them once, and gives the result to all the files but the kernels.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <complex>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>
