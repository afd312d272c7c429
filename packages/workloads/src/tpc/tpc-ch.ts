import { defineWorkload } from '../workload.js';
import { DISCLAIMER } from './parts.js';
import { entryRelations, orderEntry, warehousesOption } from './tpc-c.js';
import { decisionRelations, decisionSupport, streamsOption } from './tpc-h.js';

/** One database for both, as in the CH-benCHmark: TPC-C's relations stand for five of TPC-H's. */
export const tpcCh = defineWorkload<{ warehouses: number; streams: number }>({
  kind: 'workload',
  name: 'tpc-ch',
  about: `TPC-C's transactions beside TPC-H's queries, on the same relations. ${DISCLAIMER}`,
  options: { warehouses: warehousesOption, streams: streamsOption },
  create({ options: { warehouses, streams } }) {
    const { region, nation, supplier } = decisionRelations(1);
    const relations = { ...entryRelations(warehouses), region, nation, supplier };
    const { customer, orders, item: part, stock: partsupp, order_line: lineitem } = relations;
    const entry = orderEntry(warehouses, 'transactionMix');
    const decisions = decisionSupport(
      { region, nation, supplier, customer, orders, part, partsupp, lineitem },
      { streams, mixName: 'queryMix', names: { part: 'item', partsupp: 'stock', lineitem: 'order_line' } },
    );
    return {
      relations,
      queries: { ...entry.queries, ...decisions.queries },
      classes: { ...entry.classes, ...decisions.classes },
    };
  },
});
