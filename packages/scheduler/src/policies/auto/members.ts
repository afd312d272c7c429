import type { Member, Model } from './model.js';
import type { Conditions } from './tails.js';
import type { Tenant } from './tenant.js';
import type { Source } from './traffic.js';

/** Stands for the endless terminals of an open class. */
const MANY = 500;
const MAX_ELASTICITY = 4;

/** A class, as terminals that give the load which it is expected to give. */
export function memberOf(tenant: Tenant, { terminals, thinkSeconds, perSecond }: Source): Member {
  const { setting, outlook, traffic } = tenant;
  if (!outlook) return { tenant, setting, population: 1, thinkSeconds: 0, running: 1, isOpen: false };
  const isOpen = terminals === Infinity;
  const slots = Math.ceil(setting.limit);
  const population = Math.min(isOpen ? MANY : terminals, setting.limit < 2 * traffic.peak ? slots : Infinity);
  // The outlook may date from when the class had more terminals.
  const running = Math.min(outlook.running, population);
  const member = { tenant, setting, population, running, isOpen };
  if (population === slots)
    return { ...member, thinkSeconds: Math.max(0, slots - running) / outlook.perSecond };
  return { ...member, thinkSeconds: isOpen ? MANY / perSecond : thinkSeconds };
}

/** A class with just so many queries running. */
export function heldAt(tenant: Tenant, count: number, setting = tenant.setting): Member {
  return { tenant, setting, population: count, thinkSeconds: 0, running: count };
}

/** A class's wait for admission grows with its running time, and faster the fuller its slots are. */
export function responseOf(
  { tenant: { outlook, setting }, population, running, isOpen }: Member,
  runSeconds: number,
) {
  if (!outlook || setting.limit > population) return runSeconds;
  const formerRunSeconds = running / outlook.perSecond;
  const elasticity = Math.max(1, Math.min(MAX_ELASTICITY, outlook.responseSeconds / formerRunSeconds));
  return outlook.responseSeconds * (runSeconds / formerRunSeconds) ** (isOpen ? elasticity : 1);
}

/** What the member at this position meets, if it is to take so long. */
export function conditionsIn(
  { costs, throughputs }: ReturnType<Model['solve']>,
  at: number,
  seconds: number,
): Conditions {
  const spills = costs.some(
    ({ totals }, other) => other !== at && throughputs[other]! * totals.tempPagesWritten > 0,
  );
  return { seconds, spills };
}
