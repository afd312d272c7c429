import { calibrate } from '@mixload/experiments';
import { countOf } from './flags.js';
import { interruptible } from './interruption.js';
import { noticeOf } from './run.js';

export interface CalibrateFlags {
  readonly postgres: string;
  readonly out?: string;
  readonly rows?: string;
  readonly cores?: string;
}

export async function measure({ postgres, out, ...flags }: CalibrateFlags): Promise<void> {
  const options = {
    out,
    rows: countOf('--rows', flags.rows),
    cores: countOf('--cores', flags.cores),
    onNotice: (text: string) => process.stderr.write(noticeOf(text)),
  };
  const { yaml } = await interruptible((signal) => calibrate(postgres, { ...options, signal }));
  if (out === undefined) process.stdout.write(yaml);
}
