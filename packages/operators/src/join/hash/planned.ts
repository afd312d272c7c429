import type { ClusterSpec } from '@mixload/core';
import { PROBE, type Lot } from '../../keys/lot.js';
import type { JoinAlgorithm } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import { Histograms } from './histograms.js';
import { HybridPass, type HybridSettings } from './hybrid-pass.js';
import { inPasses } from './passes.js';
import { Spills, type Planning } from './spills.js';
import { TableSizes } from './table-sizes.js';

interface Variant extends Planning {
  readonly clusterPagesIn?: (pages: number) => number;
  readonly filterBits?: number;
  readonly levels?: number;
}

/** What hybrid, Grace and simple hashing have in common: they differ only in how they plan a pass. */
export function planned(cluster: ClusterSpec, rowBytes: readonly number[], variant: Variant): JoinAlgorithm {
  const { plans, clusterPagesIn = () => 1, filterBits = 0, counters = 0, reversesRoles } = variant;
  const { costs } = cluster;
  const markRow = costs.filterRow * (Math.sign(filterBits) + Math.sign(counters));
  return {
    memory: ([rows = 0]) => new TableSizes(cluster, rowBytes, clusterPagesIn(0)).range(rows, variant.levels),

    estimate(rows, pages) {
      const spills = new Spills(cluster, pages, clusterPagesIn(pages), variant).of(rows, rowBytes);
      const { written, rescanned } = spills;
      const reads = {
        pages: written.pages + rescanned.pages,
        requests: written.requests + rescanned.requests,
      };
      return {
        instructions:
          hashInstructions(costs, rows, written.rows) +
          written.rows * markRow +
          rescanned.rows * (costs.readRow + costs.probeRow),
        tempWrites: { pages: written.pages, requests: written.requests },
        tempReads: rows[PROBE]! > 0 ? reads : undefined,
        phases: hashPhases(costs, rows, spills.firstShare),
      };
    },

    start(work, all, [expectedRows = 0]) {
      const passOf = (lot: Lot, rows: number, settings: HybridSettings) =>
        new HybridPass(work, lot, rows, {
          filterBits,
          keepsHistograms: counters > 0,
          clusterPages: clusterPagesIn,
          ...settings,
        });
      return inPasses(work, passOf(all.withWidths(rowBytes), expectedRows, { plan: plans?.[0] }), {
        reversesRoles,
        passFor(lot, _, writer) {
          const pages = work.grantPages;
          const histograms = (writer as HybridPass).settings.keepsHistograms
            ? new Histograms(cluster, lot.rowBytes, counters, clusterPagesIn(pages), pages)
            : undefined;
          const settings = histograms?.canPlan(lot.buildRows)
            ? histograms.settingsFor(lot, filterBits)
            : { plan: plans?.[1] };
          return settings && passOf(lot, lot.buildRows, settings);
        },
      });
    },
  };
}
