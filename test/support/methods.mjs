import { backend } from 'householder';

export const HAS_LAPACK = backend().name !== 'builtin';

/** The values of a decomposition's `method` that can run here. */
export const METHODS = HAS_LAPACK ? ['auto', 'lapack'] : ['auto'];
