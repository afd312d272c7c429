import * as Plot from '@observablehq/plot';
import type { Group } from '../layout.js';
import { drawPanel, stylesOf, type Panel } from './panel.js';
import { strokeOf } from './rows.js';
import { axisFor } from './scales.js';

const RESOURCES = { cpu: 'CPUs busy', disk: 'Disks busy', memory: 'Memory reserved' };

export function utilization({ title, members, labels }: Group): Panel[] {
  const runs = members.flatMap(({ label, point: { timeline, run } }) =>
    timeline && run ? { label, timeline, run } : [],
  );
  const used = (Object.keys(RESOURCES) as (keyof typeof RESOURCES)[]).filter((key) =>
    runs.some(({ timeline }) => timeline[key].some(Boolean)),
  );
  if (used.length === 0) return [];
  const styles = stylesOf(labels);
  const ends = runs.map(({ timeline }) => timeline.seconds.at(-1)!);
  const x = axisFor('Virtual time', { unit: 'seconds', values: ends }, { mayBeLog: false });
  const warmup = Math.min(...runs.map(({ run }) => run.warmup));
  const lines = runs.map(({ label, timeline }) => {
    const steps = used.flatMap((key) =>
      [0, ...timeline.seconds].map((seconds, at) => ({
        key,
        x: x.of(seconds),
        y: 100 * timeline[key][Math.max(0, at - 1)]!,
      })),
    );
    const style = styles.find((each) => each.label === label)!;
    return Plot.line(steps, {
      x: 'x',
      y: 'y',
      fy: 'key',
      curve: 'step-before',
      ...strokeOf(style),
      strokeWidth: 1.4,
    });
  });
  return [
    drawPanel(title || 'cluster', styles, {
      height: 70 + 105 * used.length,
      marginLeft: 44,
      x: { ...x.scale, nice: false, labelAnchor: 'center' },
      y: { label: null, domain: [0, 100], ticks: [0, 50, 100], grid: true },
      fy: { domain: used, axis: null, paddingInner: 0.3 },
      marks: [
        Plot.rect(warmup > 0 ? [0] : [], { x1: 0, x2: x.of(warmup), fill: '#eee' }),
        Plot.frame({ anchor: 'bottom' }),
        Plot.text(used, {
          fy: (key: string) => key,
          text: (key: keyof typeof RESOURCES) => `${RESOURCES[key]} (%)`,
          frameAnchor: 'top-left',
          dy: -20,
          dx: -40,
        }),
        lines,
      ],
    }),
  ];
}
