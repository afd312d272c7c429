import { parse, resolve } from 'node:path';
import { formatBytes, formatSeconds, InputError, presets, read, sumOf } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { LIMITS } from '../limits.js';
import { OTHERS, type Group } from '../trace/summary.js';
import type { Imported, ImportOptions } from './index.js';
import type { Logged } from './logged.js';
import { freeName, plainName } from './names.js';
import { Noted, toYaml } from './noted.js';
import type { RealPlan } from './plans/plan-node.js';
import { PlannedQueries, powerOfTwoFrom } from './plans/planned-queries.js';
import { readSources, type Sources } from './sources.js';

/** Beyond so many pages a run is coarse, in steps that leave about so many. */
const FINE_PAGES = 300_000;
const MOST_GRAIN = 4096;
/** A machine that a trace would keep busier than this is taken to have been larger. */
const MOST_BUSY = 0.5;

export async function scenarioFrom(files: readonly string[], options: ImportOptions): Promise<Imported> {
  if (files.length === 0) throw new InputError('expected a file to import');
  const most = within(['classes'], () => read.count(options.classes ?? 20, 1, LIMITS.classes - 1));
  return new Draft(await readSources(files, options.instance), options, most).finish();
}

/** A scenario, as it is put together from its sources. */
class Draft {
  readonly #warnings: string[] = [];
  readonly #classes = new Map<string, Noted>();
  /** The kinds of node that became stated work. */
  readonly #stated = new Set<string>();
  readonly #queries: PlannedQueries;
  /** Of all the queries that have plans. */
  #pages = 0;

  constructor(
    private readonly sources: Sources,
    private readonly options: ImportOptions,
    mostClasses: number,
  ) {
    const { plans, logs, groups } = sources;
    const logged = logs.map(
      (log) => new Map(log.heaviest(mostClasses).map((group) => [group, this.#planOf(log, group)])),
    );
    const all = [
      ...plans.map(({ plan }) => plan),
      ...logged.flatMap((own) => [...own.values()].flatMap((plan) => plan ?? [])),
    ];
    this.#queries = new PlannedQueries(
      all,
      logs.some((log) => log.format === 'PostgreSQL log'),
    );
    for (const { file, plan } of plans) {
      const took = plan.seconds ? `, where it took ${formatSeconds(plan.seconds)}` : '';
      const keys = { arrivals: { at: ['0 s'] }, query: this.#queryOf(plan, file, 1) };
      this.#add(
        plans.length + logs.length > 1 ? parse(file).name : 'query',
        keys,
        `From ${parse(file).base}${took}`,
      );
    }
    logs.forEach((log, at) => this.#addLog(log, logged[at]!));
    this.#warnings.push(...(groups?.warnings ?? []));
    if (!groups || this.#classes.size > 0) return;
    this.#warnings.push('each class is a stand-in for one selector; replace them with your own load');
    for (const [name, keys] of Object.entries(groups.standIns))
      this.#add(name, keys, 'Stand-in: replace it with your own load');
  }

  finish(): Imported {
    const [queries, { groups, logs }] = [this.#queries, this.sources];
    if (this.#classes.size === 0) throw new InputError('no query can reach any of the groups');
    if (this.#classes.size > LIMITS.classes)
      throw new InputError(`that makes ${this.#classes.size} classes; the limit is ${LIMITS.classes}`);
    const tables = [...queries.tables.values()];
    const guessed = tables.filter((table) => !table.isKnown).map((table) => table.name);
    if (guessed.length > 0)
      this.#warnings.push(`no scan shows the size of ${guessed.join(', ')}; set their rows`);
    if (this.#stated.size > 0)
      this.#warnings.push(`not modelled, so stated as work: ${[...this.#stated].sort().join(', ')}`);
    const isStandIn = logs.length + this.sources.plans.length === 0;
    const scenario = {
      version: 1,
      cluster: isStandIn
        ? undefined
        : new Noted(this.#cluster(), 'Set the cores and the memory of your own machine'),
      relations: tables.length > 0 ? new Map(tables.map(({ name, written }) => [name, written])) : undefined,
      classes: this.#classes,
      policies: {
        admission: groups?.admission,
        ...(!isStandIn && {
          tree: { use: 'as-written', serial: true },
          memory: queries.memory,
          parallelism: 'as-planned',
        }),
      },
      run: isStandIn ? undefined : { replications: 1, grain: this.#grain() },
    };
    const warnings = [...new Set(this.#warnings)];
    return { yaml: toYaml(scenario, warnings), warnings };
  }

  #add(name: string, keys: unknown, note: string): void {
    this.#classes.set(freeName(plainName(name), this.#classes), new Noted(keys, note));
  }

  #planOf(log: Logged, group: Group): RealPlan | undefined {
    const plan = log.planOf(group);
    if (!(plan instanceof InputError)) return plan;
    this.#warnings.push(`${plan.message}; so ${group.name} replays its durations instead`);
    return undefined;
  }

  #queryOf(plan: RealPlan, file: string, count: number, seconds?: number): Noted {
    const { query, stated, pages } = this.#queries.queryOf(plan, seconds);
    this.#warnings.push(...plan.warnings.map((warning) => `${file}: ${warning}`));
    for (const name of stated) this.#stated.add(name);
    this.#pages += count * pages;
    return query;
  }

  #addLog(log: Logged, plans: ReadonlyMap<Group, RealPlan | undefined>): void {
    const { instance, literals = false } = this.options;
    const warn = (text: string) => this.#warnings.push(`${log.file}: ${text}`);
    warn(`a ${log.format} of ${log.account}`);
    if (!log.hasDemands) warn('it has no cpu or duration, so each query is a stand-in of 1 ms; replace them');
    else if (log.format === 'PostgreSQL log' || log.format === 'Redset trace')
      warn('durations are taken as CPU time, though they include any waiting for locks and disks');
    if (log.instances.size > 1)
      warn(
        `its rows are from ${log.instances.size} clusters, and are replayed on one; pick one with --instance`,
      );
    const trace = resolve(log.file);
    const standIn = log.hasDemands ? undefined : { work: { cpu: '1 ms' } };
    for (const [group, plan] of plans) {
      const query = plan
        ? this.#queryOf(plan, log.file, group.count, group.cpuSeconds / group.count)
        : standIn;
      this.#add(
        group.name,
        { arrivals: { trace, instance, group: group.name }, query },
        log.describe(group, literals),
      );
    }
    const rest = [...log.groups.values()].filter((group) => !plans.has(group));
    if (rest.length === 0) return;
    const name = freeName(OTHERS, { has: (each) => log.groups.has(each) || this.#classes.has(each) });
    this.#add(
      name,
      { arrivals: { trace, instance }, query: standIn },
      `${sumOf(rest, (group) => group.count)} logged, of ${rest.length} further kinds`,
    );
  }

  /** The preset, with more cores or memory where the sources show that the machine had them. */
  #cluster() {
    const { preset, mostWorkers } = this.#queries;
    const { cpu, memoryBytes } = presets[preset].cluster.nodes[0]!;
    const { logs } = this.sources;
    const meanOf = (sumIn: (log: Logged) => number) =>
      sumOf(
        logs,
        (log) =>
          sumIn(log) /
          Math.max(
            log.lastSeconds - log.firstSeconds,
            sumOf(log.groups.values(), (group) => group.cpuSeconds + group.delaySeconds) / log.count,
            1e-9,
          ),
      );
    const busyCores = meanOf((log) => sumOf(log.groups.values(), (group) => group.cpuSeconds));
    const cores = Math.max(mostWorkers, busyCores / MOST_BUSY, ...logs.map((log) => log.mostWorkers));
    const bytes = Math.max(meanOf((log) => log.byteSeconds) / MOST_BUSY, ...logs.map((log) => log.mostBytes));
    if (cores > cpu.cores || bytes > memoryBytes)
      this.#warnings.push(
        'the machine is made larger than its preset, to carry this load; set its true size',
      );
    if (cores > LIMITS.coresOrDisksPerNode)
      this.#warnings.push(
        `the load wants ${Math.ceil(cores)} cores, which is more than one node may have; add nodes`,
      );
    return {
      preset,
      cpu: { cores: Math.min(LIMITS.coresOrDisksPerNode, Math.max(cpu.cores, powerOfTwoFrom(cores))) },
      memory: formatBytes(Math.min(2 ** 50, Math.max(memoryBytes, powerOfTwoFrom(bytes)))),
    };
  }

  #grain(): number | undefined {
    return this.#pages > FINE_PAGES
      ? Math.min(MOST_GRAIN, 16 * powerOfTwoFrom(this.#pages / FINE_PAGES))
      : undefined;
  }
}
