import type { EndedEvent, QueryClient } from '@mixload/core';
import type { ClassOptions, GovernorOptions } from '@mixload/scheduler';
import type { PoolConfig } from 'pg';

export interface PoolClassOptions extends ClassOptions {
  /** With false its work is only admitted: it has no EXPLAIN and no grant, and costs no extra round trip. */
  readonly explain?: boolean;
  /** In place of the pool's. */
  readonly maxWaiting?: number;
}

export interface GovernedPoolConfig extends PoolConfig, Omit<GovernorOptions, 'classes'> {
  /** Work that names no class is of the first. Left out, there is one, named `default`. */
  readonly classes?: Readonly<Record<string, PoolClassOptions>>;
  /** How many of each class may wait, for admission, memory or a connection. 10,000 by default. */
  readonly maxWaiting?: number;
}

export interface WorkOptions {
  readonly className?: string;
  /** Cancels the work, here and on the server. */
  readonly signal?: AbortSignal;
  /** Who sent it, for policies to see. */
  readonly client?: QueryClient;
  /** In place of its class's. */
  readonly explain?: boolean;
  /** @internal For the statistics of a live run. */
  readonly onEnd?: (event: EndedEvent) => void;
}

export interface Statement {
  readonly text: string;
  readonly values?: unknown[];
}

export interface TransactionOptions extends WorkOptions {
  /** What it is going to run, or the heavy part of that. They are only explained, for its estimate. */
  readonly statements?: readonly Statement[];
}
