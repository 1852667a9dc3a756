// What the linear and the Poisson fit both give.
import type { GlmFit } from '../glm/fit';
import type { Rows } from '../passes';
import type { Census } from './census';
import type { Rank } from './rank';

/** Its arrays have an entry for every level. */
export interface Solution {
  fit: Omit<GlmFit, 'route'> & { nullNorm?: number };
  census: Census;
  rank: Rank;
  levelWeights: Float64Array;
  effects: Float64Array;
  /** Of the levels whose effects are finite. */
  nullVector: Float64Array;
  demeaned: Rows;
}
