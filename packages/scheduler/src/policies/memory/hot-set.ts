import { read } from '@mixload/core';
import { definePolicy } from '../../policy.js';
import { fixed } from './sized.js';

/** From Shapiro, "Join Processing in Database Systems with Large Main Memories". */
export const hotSet = definePolicy({
  kind: 'memory',
  name: 'hot-set',
  about:
    "Pins only tables and buffers, and leaves the rest for all to spill into. Set the cluster's tempCache.",
  options: {
    size: {
      about: "What to pin, over all instances. It is kept within the operator's range, so 0 pins its least.",
      default: 0,
      read: read.bytes,
    },
  },
  create: (context) => fixed.create(context),
});
