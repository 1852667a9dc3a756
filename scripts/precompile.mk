# Precompiles precompiled.h into build/, with the flags that `node-gyp configure` left there. GCC
# looks in build/ first, and reads the header itself if the result is absent or does not fit.
#
# gyp has no precompiled headers on Linux, and its custom actions fail in a path with a space.
include core.target.mk
.DEFAULT_GOAL := precompiled.h.gch

# The name of the target is left out, or the result would not fit the files of `glue`.
FLAGS := $(filter-out '-DNODE_GYP_MODULE_NAME=% -include precompiled.h,\
  $(DEFS_Release) $(CFLAGS_Release) $(CFLAGS_CC_Release))

precompiled.h.gch: ../scripts/precompiled.h ../scripts/sources.mjs ../scripts/addon.gypi
	$(CXX) $(FLAGS) $(CPPFLAGS) $(CXXFLAGS) -x c++-header -c $< -o $@
