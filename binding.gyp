# The targets are in a file of their own, because the package ships that one and not this. npm, pnpm
# and yarn all take a binding.gyp in a package for an install script.
{'includes': ['scripts/addon.gypi']}
