import { presets, read, type ClusterSpec } from 'mixload/core';
import { machines } from './machines.js';

/** By key of `fit.free`: what it means, and where a preset holds it. */
const FREE: Record<string, readonly [string, (cluster: ClusterSpec) => number]> = {
  'cluster.cpu.mips': ['Scales every count of instructions', ({ nodes }) => nodes[0]!.cpu.mips],
  'cluster.disk.settle': ['Each disk access', ({ nodes }) => nodes[0]!.disk.settleSeconds],
  'cluster.disk.seekFactor': ['Any seek', ({ nodes }) => nodes[0]!.disk.seekFactorSeconds],
  $control: ['Send or receive a control message', ({ costs }) => costs.sendControl],
  'cluster.costs.startQuery': ['Parse and plan a query', ({ costs }) => costs.startQuery],
  'cluster.costs.startStore': ['Open the result on a node', ({ costs }) => costs.startStore],
  'cluster.costs.testRow': ['Test a scanned row', ({ costs }) => costs.testRow],
  'cluster.costs.splitRow': ['Redistribute a row by hash', ({ costs }) => costs.splitRow],
  'cluster.costs.spillRow': ['Put a row into an overflow file', ({ costs }) => costs.spillRow],
  'cluster.costs.storeRow': ['Store a result row', ({ costs }) => costs.storeRow],
  'cluster.update.deferredIos': ['Accesses for a change to an index', ({ update }) => update.deferredIos],
};

/** What fresh fits give for both machines, each over the value in its preset. */
export async function fittedParameters() {
  const all = [];
  for (const machine of machines) {
    const { verdict, parameters } = await machine.fit();
    for (const parameter of parameters) {
      const [meaning, valueIn] = FREE[parameter.key]!;
      const fitted = typeof parameter.value === 'number' ? parameter.value : read.seconds(parameter.value);
      const overPreset = fitted / valueIn(presets[machine.preset].cluster);
      all.push({ ...parameter, preset: machine.preset, verdict, meaning, overPreset });
    }
  }
  return all;
}
