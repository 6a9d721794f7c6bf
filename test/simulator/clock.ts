import { syncBuiltinESMExports } from 'node:module';
import process from 'node:process';
import timerPromises from 'node:timers/promises';

/** Stands in for the timers and both clocks. vitest's fake timers would double the run's time. */
export function installClock(startMs) {
  const real = { setTimeout, clearTimeout };
  const realNow = Date.now;
  const realSetImmediate = timerPromises.setImmediate;
  let elapsedMs = 0;
  /** The next to fire is last. Of two that are due together, the older fires first. */
  const timers = [];

  Date.now = () => startMs + elapsedMs;
  performance.now = () => elapsedMs;
  globalThis.setTimeout = (fire, delayMs) => {
    const timer = { fire, dueMs: elapsedMs + Math.ceil(delayMs) };
    timers.splice(timers.findLastIndex(({ dueMs }) => dueMs > timer.dueMs) + 1, 0, timer);
    return timer;
  };
  globalThis.clearTimeout = (timer) => {
    const index = timers.indexOf(timer);
    if (index >= 0) timers.splice(index, 1);
    else if (timer && !timer.fire) real.clearTimeout(timer);
  };
  // A tick also runs after all pending promise callbacks, and needs no system call.
  timerPromises.setImmediate = () => new Promise((resolve) => process.nextTick(resolve));
  syncBuiltinESMExports();

  return {
    /** Moves to the next timer, and fires all that are due then. */
    advance() {
      elapsedMs = timers.at(-1)?.dueMs ?? elapsedMs + 1;
      while (timers.at(-1)?.dueMs === elapsedMs) timers.pop().fire();
    },
    uninstall() {
      Object.assign(globalThis, real);
      Date.now = realNow;
      timerPromises.setImmediate = realSetImmediate;
      syncBuiltinESMExports();
      delete performance.now;
    },
  };
}
