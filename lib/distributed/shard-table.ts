// A shard's table, opened as a fit on one machine opens its data, except that it may have no rows.
import type { Task } from '../addon/task';
import type { OpenInputs } from '../design/frame';
import { type DesignOptions, type Plan, plannerOf } from '../design/plan';
import type { AsyncTableData } from '../table/open';
import { type OpenTable, withTable } from '../table/tasks';
import type { Request } from '../table/types';

export interface OpenShard {
  table: OpenTable;
  plan: Plan;
  open: OpenInputs;
}

export const requestOfShard = (request: Request): Request => ({ ...request, allowsNoRows: true });

export function withShard<T>(
  data: AsyncTableData,
  options: DesignOptions,
  work: (shard: OpenShard) => Task<T>,
): Task<T> {
  const planner = plannerOf(options);
  return withTable(data, requestOfShard(planner.request), (table) => {
    const plan = planner.planFor(table);
    const open = { inputs: plan.inputs, columns: [...table.predictors, ...table.wanted] };
    return work({ table, plan, open });
  });
}
