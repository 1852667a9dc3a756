// The child's side of `behindGate`, in stand-in.mjs.
const { rmSync, statSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Matrix, qrAsync } = require('householder');

const gate = process.env.TEST_GATE;

/** How many calls of dgeqrt have begun. */
const calls = () => statSync(`${gate}.calls`, { throwIfNoEntry: false })?.size ?? 0;

/** Starts a QR that calls dgeqrt for each of its panels, and waits until the first is at the gate. */
async function holdAThread(order = 20, signal) {
  const a = Matrix.zeros(order, order);
  a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
  const before = calls();
  const job = qrAsync(a, { method: 'geqrt', signal });
  while (calls() === before) await sleep(1);
  return { job };
}

module.exports = { calls, holdAThread, open: () => rmSync(gate) };
