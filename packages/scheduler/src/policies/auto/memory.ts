import { distinctUntilChanged, filter, map } from 'rxjs';
import { definePolicy, type PolicyContext } from '../../policy.js';
import type { ClusterView } from '../../views.js';
import { Controller } from './controller.js';
import { Grants } from './grants.js';

/** A terminal's next query comes at once, and would take back what its last one had left to the others. */
const RESHARE_DELAY_MS = 1;
const TURNING_POINTS = ['stage-started', 'stage-ended', 'ended'];

/** There is one for all classes, even where each names the policy for itself. */
function createGrants({ shared, events$, clock, regrant, wake }: PolicyContext<unknown>) {
  const controller = shared(Controller.create);
  let grants: Grants | undefined;
  let isDue = false;
  const reshareSoon = () => {
    if (isDue) return;
    isDue = true;
    clock.schedule(() => {
      isDue = false;
      grants?.reshare();
    }, RESHARE_DELAY_MS);
  };

  events$.subscribe((event) => {
    const { type, query } = event;
    if (!grants?.has(query) || !TURNING_POINTS.includes(type)) return;
    if (type !== 'stage-started') grants.noteEnd(query, type === 'stage-ended' ? event.stage : undefined);
    grants.reconsider();
    if (type !== 'stage-started' && grants.isAnyShort) reshareSoon();
  });
  controller.planned$.subscribe(() => grants?.reconsider());
  // Indexes that are wanted again get their room at once, since a running join may hold it for long.
  controller.planned$
    .pipe(
      map(({ cache }) => cache >= 1),
      distinctUntilChanged(),
      filter(Boolean),
    )
    .subscribe(() => grants && reshareSoon());

  return (cluster: ClusterView) => (grants ??= new Grants(controller, cluster, { regrant, wake }));
}

export const autoMemory = definePolicy({
  kind: 'memory',
  name: 'auto',
  about: 'Keeps as much for the buffer pool as pays, and shares the rest out, short queries first.',
  options: {},
  create({ shared, explain }) {
    const grantsOn = shared(createGrants);
    return {
      grant(operator, cluster) {
        const { grant, reason } = grantsOn(cluster).ask(operator);
        explain(`auto: ${reason}`);
        return grant;
      },
    };
  },
});
