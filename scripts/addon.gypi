# The addon, for node-gyp. It gives a whole target the same flags, so each group of sources.mjs is
# a library of its own. Commands run in the package's folder, but paths start from this one.
# precompile.mk says how precompiled.h is found, and unity.mjs how the sources are joined.
{
  'variables': {
    'kernels_flags': ['<!@(node scripts/local.mjs flags kernels)'],
    'core_flags': ['<!@(node scripts/local.mjs flags core)'],
    'glue_flags': ['<!@(node scripts/local.mjs flags glue)'],
    'dispatch_flags': ['<!@(node scripts/local.mjs flags dispatch)'],
  },
  'target_defaults': {
    'include_dirs': ['../native'],
    'cflags!': ['-fno-omit-frame-pointer'],
    'xcode_settings': {
      'GCC_ENABLE_CPP_EXCEPTIONS': 'YES',
      'GCC_ENABLE_CPP_RTTI': 'YES',
      'MACOSX_DEPLOYMENT_TARGET': '11.0',
    },
  },
  'targets': [
    {
      'target_name': 'householder',
      'sources': ['<!@(node scripts/local.mjs sources dispatch)'],
      # The linker keeps the first copy of an inline function, so `core` must come before `glue`.
      'dependencies': ['kernels', 'core', 'glue'],
      'cflags_cc': ['<@(dispatch_flags)'],
      # Nothing refers to a file of operations, which registers itself. It must be linked anyway.
      'ldflags': ['-Wl,--whole-archive'],
      'conditions': [['OS != "mac"', {'libraries': ['-Wl,--no-whole-archive', '-ldl']}]],
      'xcode_settings': {
        'OTHER_CPLUSPLUSFLAGS': ['<@(dispatch_flags)'],
        'OTHER_LDFLAGS': ['-Wl,-all_load'],
      },
    },
    {
      'target_name': 'kernels',
      'type': 'static_library',
      'sources': ['<!@(node scripts/local.mjs sources kernels)'],
      'cflags_cc': ['<@(kernels_flags)'],
      'xcode_settings': {'OTHER_CPLUSPLUSFLAGS': ['<@(kernels_flags)']},
    },
    {
      'target_name': 'core',
      'type': 'static_library',
      'sources': ['<!@(node scripts/local.mjs units core)'],
      'include_dirs': ['.'],
      'cflags_cc': ['<@(core_flags)', '-include', 'precompiled.h'],
      'xcode_settings': {'OTHER_CPLUSPLUSFLAGS': ['<@(core_flags)']},
    },
    {
      'target_name': 'glue',
      'type': 'static_library',
      'sources': ['<!@(node scripts/local.mjs units glue)'],
      'include_dirs': ['.', '<!(node scripts/local.mjs headers)'],
      'defines': [
        'NAPI_VERSION=8',
        'NAPI_CPP_EXCEPTIONS',
        'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
      ],
      'cflags_cc': ['<@(glue_flags)', '-include', 'precompiled.h'],
      'xcode_settings': {'OTHER_CPLUSPLUSFLAGS': ['<@(glue_flags)']},
    },
  ],
}
