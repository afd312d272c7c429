import { sumOf, type Plan } from '@mixload/core';

/** The CPU and disk time that a plan is expected to take in all, given the memory that it wants. */
export function workSeconds(plan: Plan): number {
  const inputRows = plan.inputs.map((input) => input.rows);
  const degree = typeof plan.site === 'string' ? 1 : plan.site.length;
  const bytesPerNode = plan.memory?.(inputRows, degree).maxBytes ?? 0;
  const { cpuSeconds, diskSeconds } = plan.demand({ inputRows, degree, bytesPerNode });
  return cpuSeconds + diskSeconds + sumOf(plan.inputs, workSeconds);
}
