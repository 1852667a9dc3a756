// householder/bullmq: least squares and models over shards on many machines, as BullMQ flows.
export type { Batch } from './accumulators';
export { type DistributedFitOptions, fitDistributed } from './fit';
export type { FlowOptions } from './flows';
export type { Shard } from './jobs';
export { type DistributedOptions, type DistributedResult, lstsqDistributed } from './lstsq';
export { ShardError } from './run';
export { createWorker, type ShardLoader, type TableLoader } from './worker';
