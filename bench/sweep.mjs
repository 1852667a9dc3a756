// Looks for cliffs: shapes where 'auto' is slower than a method that could be forced.
import { qr } from 'householder';
import { random } from '../test/support/random.mjs';
import { race, shapeOf, timerOf, times, verdict } from './timing.mjs';

const LIMIT = 1.15;

function* shapes(quick) {
  const step = quick ? 4 : 2;
  for (let m = 4; m <= 2 ** 20; m *= step) {
    for (let n = 1; n <= 2 ** 14; n *= step) {
      if (m * n > 2 ** 24 || m * n * Math.min(m, n) > 2 ** (quick ? 30 : 33)) continue;
      yield [m, n];
      if (!quick && n > 1)
        yield* [
          [m - 1, n + 1],
          [m + 1, n - 1],
          [1.5 * m, n],
        ];
    }
  }
}

async function lagOf(a, rounds) {
  // A forced 'tsqr' is the same code as 'auto' on the tall path, and with fewer than 2n rows.
  const isSame = a.rows < 2 * a.cols || qr(a).method === 'tsqr';
  const methods = ['geqrt', 'geqrf', ...(isSame ? [] : ['tsqr'])];
  const timers = ['auto', ...methods].map((method) => timerOf(() => qr(a, { method }).dispose()));
  const [auto, ...forced] = await race(timers, { rounds, batch: 0.002 });
  const least = Math.min(...forced);
  return { lag: auto / least, best: methods[forced.indexOf(least)] };
}

export async function sweep({ quick, smoke, table }) {
  const row = table(
    "'auto' over the best forced method",
    'Shape',
    'Ratio',
    'Best forced',
    'Reached',
  );
  let [worst, count] = [{ lag: 0 }, 0];
  for (const [m, n] of [...shapes(quick)].slice(0, smoke ? 3 : undefined)) {
    const a = random(m, n);
    let found = await lagOf(a, 3);
    // Three rounds are noisy, so a shape that looks slow is measured properly.
    if (found.lag > 1.08) found = await lagOf(a, 31);
    if (found.lag > LIMIT) row(shapeOf(m, n), times(found.lag), found.best, verdict(false));
    if (found.lag > worst.lag) worst = { ...found, shape: shapeOf(m, n) };
    count++;
  }
  row(
    `The worst of ${count} shapes: ${worst.shape}`,
    times(worst.lag),
    worst.best,
    verdict(worst.lag <= LIMIT),
  );
}
