import type { NetworkModel } from 'mixload/core';
import { linksOf } from './mesh.js';

const [BYTE_SECONDS, HOP_SECONDS] = [0.067e-6, 0.1e-6];

export default {
  kind: 'network',
  name: 'mesh-wormhole',
  about: "A message holds its sender's router for its length, and each hop only delays its head.",
  options: {},
  create: ({ nodeCount }) => ({
    route: (from, to, bytes) => [
      { link: from, seconds: bytes * BYTE_SECONDS },
      { seconds: linksOf(from, to, nodeCount).length * HOP_SECONDS },
    ],
  }),
} satisfies NetworkModel;
