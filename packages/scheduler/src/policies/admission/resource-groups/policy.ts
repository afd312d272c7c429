import { InputError, type Query } from '@mixload/core';
import { Line } from '@mixload/core/internal';
import { definePolicy } from '../../../policy.js';
import { readResourceGroups } from './config.js';
import { Gate } from './gate.js';

/** They depend on each other, so `create` checks them together. */
const option = (about: string) => ({ about, read: (value: unknown) => value });

export const resourceGroups = definePolicy({
  kind: 'admission',
  name: 'resource-groups',
  about: "Trino's resource groups: selectors sort queries into a tree of queues with limits.",
  options: {
    file: {
      about: "Trino's JSON file, relative to the scenario. Or give its keys here.",
      read(value): void {
        if (value !== undefined)
          throw new InputError("only a scenario can name a file; give the file's keys instead");
      },
    },
    rootGroups: option('The tree of groups, as in Trino.'),
    selectors: option('Which group a query goes to, as in Trino.'),
    cpuQuotaPeriod: option('The time in which a hardCpuLimit drains.'),
    physicalDataScanQuotaPeriod: option('The time in which a hardPhysicalDataScanLimit drains.'),
    overrides: option("Limits in place of groups' own, as { global.adhoc: { maxQueued: 5 } }."),
  },
  create(context) {
    const { rootGroups, selectors, cpuQuotaPeriod, physicalDataScanQuotaPeriod, overrides } = context.options;
    const config = readResourceGroups(
      { rootGroups, selectors, cpuQuotaPeriod, physicalDataScanQuotaPeriod },
      overrides,
    );
    const newcomers = new Line<Query>();
    let gate: Gate | undefined;
    context.events$.subscribe({
      next: (event) => (event.type === 'submitted' ? newcomers.push(event.query) : gate?.notice(event)),
      // The manager itself reports what stopped it.
      error() {},
    });
    return {
      next(waiting, cluster) {
        gate ??= new Gate(config.selectors, context, cluster);
        const queued = gate.startWaiting();
        if (queued) return queued;
        for (let query; (query = newcomers.shift());)
          if (waiting.has(query) && gate.receive(query)) return query;
        return undefined;
      },
      whyWaiting: (query) => gate?.whyWaiting(query) ?? 'resource-groups',
    };
  },
});
