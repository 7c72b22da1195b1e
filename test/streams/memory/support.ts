import { MemoryBudget } from '../../../streams/memory/memory-budget.js';
import { emptyMetrics } from '../../../streams/metrics.js';

export function budgetOf(limit, options = {}) {
  const defaults = { pageCacheSize: 0, isCeiling: true, tmpdir: undefined, metrics: emptyMetrics() };
  return new MemoryBudget({ limit, ...defaults, ...options });
}
