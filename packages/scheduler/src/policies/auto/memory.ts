import { distinctUntilChanged, filter, map } from 'rxjs';
import { definePolicy, type PolicyContext } from '../../policy.js';
import type { ClusterView } from '../../views.js';
import { Controller } from './controller.js';
import { Grants } from './grants.js';

/** A terminal's next query comes at once, and would take back what its last one had left to the others. */
const RESHARE_DELAY_MS = 1;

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
    const { query } = event;
    if (!grants?.has(query)) return;
    if (event.type === 'stage-started') return grants.reconsider();
    if (event.type !== 'stage-ended' && event.type !== 'ended') return;
    grants.noteEnd(query, event.type === 'ended' ? undefined : event.stage);
    grants.reconsider();
    if (grants.isAnyShort) reshareSoon();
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
