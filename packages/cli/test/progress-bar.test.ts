import { expect, test } from 'vitest';
import { ProgressBar } from '../src/progress-bar.js';

function drawn(isTTY) {
  const writes = [];
  const bar = new ProgressBar({ isTTY, write: (text) => writes.push(text) });
  [0.5, 0.501, 1].forEach((share) => bar.draw(share));
  bar.clear();
  return writes;
}

test('on a terminal it draws each change once, and clears its line', () => {
  expect(drawn(true)).toEqual(
    [`${'█'.repeat(15)}${'░'.repeat(15)} 50%`, `${'█'.repeat(30)} 100%`, ''].map((line) => `\r\x1b[K${line}`),
  );
});

test('elsewhere it draws nothing', () => expect(drawn(false)).toEqual([]));
