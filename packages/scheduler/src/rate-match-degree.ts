import type { Pace } from '@mixload/core';

/** The state of the cluster that a degree is chosen for. */
export interface RateMatchConditions {
  readonly nodes: number;
  /** The pages that each instance can have waiting for it. */
  readonly bufferPages: number;
  readonly cpuUtilization: number;
  /** For each page, queueing included. */
  readonly diskReadSeconds: number;
  readonly diskWriteSeconds: number;
}

/** One input flowing into the operator. */
export interface RateMatchPhase {
  /** The operators of the pipeline that feeds it. The slowest sets the rate. */
  readonly producers: readonly { readonly degree: number; readonly pace: Pace }[];
  readonly consumer: Pace;
}

/** At full utilization the formulas would divide by zero. */
const MAX_UTILIZATION = 0.99;

/**
 * The least degree at which an operator's producers never stall on full buffers: RateMatch, from Mehta and
 * DeWitt, "Managing Intra-operator Parallelism in Parallel Database Systems".
 */
export function rateMatchDegree(phases: readonly RateMatchPhase[], conditions: RateMatchConditions): number {
  const slowdown = 1 / (1 - Math.min(MAX_UTILIZATION, conditions.cpuUtilization));
  // Reading ahead overlaps the work on a page, and writing adds to it.
  const secondsPerPage = ({ cpuSeconds, reads = 0, writes = 0, startIoSeconds = 0 }: Pace) =>
    Math.max(
      reads * (startIoSeconds * slowdown + conditions.diskReadSeconds),
      cpuSeconds * slowdown + writes * (startIoSeconds * slowdown + conditions.diskWriteSeconds),
    );
  const needs = phases.map(({ producers, consumer }) => {
    const pageSeconds = secondsPerPage(consumer);
    if (consumer.pages === 0 || pageSeconds === 0) return 1;
    const seconds = Math.max(
      0,
      ...producers.map(({ degree, pace }) => (pace.pages * secondsPerPage(pace)) / degree),
    );
    // While the phase lasts, one instance works through some pages, and its buffer takes some more.
    return Math.ceil(consumer.pages / (seconds / pageSeconds + conditions.bufferPages));
  });
  return Math.min(conditions.nodes, Math.max(1, ...needs));
}
