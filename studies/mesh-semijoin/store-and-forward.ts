import type { NetworkModel } from 'mixload/core';
import { linksOf } from './mesh.js';

/** From the paper's times for one packet. */
const [PACKET_BYTES, PACKET_SECONDS, START_SECONDS] = [256, 449.6e-6, 124.4e-6];

export default {
  kind: 'network',
  name: 'mesh-store-and-forward',
  about: 'Each node on the way takes in the whole message before it sends it on.',
  options: {},
  create: ({ nodeCount }) => ({
    route(from, to, bytes) {
      const seconds = Math.max(1, Math.ceil(bytes / PACKET_BYTES)) * PACKET_SECONDS;
      return [{ seconds: START_SECONDS }, ...linksOf(from, to, nodeCount).map((link) => ({ link, seconds }))];
    },
  }),
} satisfies NetworkModel;
