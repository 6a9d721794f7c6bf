import type { Admin } from 'kafkajs';

const lastTurns = new WeakMap<Admin, Promise<unknown>>();

/**
 * Runs a call that reads or replaces an admin client's cached metadata, once the earlier ones have
 * ended. A question about one topic drops all others from that cache, and a call that is under way
 * then finds that its own topic has no partitions.
 */
export function inMetadataTurn<T>(admin: Admin, call: () => Promise<T>): Promise<T> {
  const turn = (lastTurns.get(admin) ?? Promise.resolve()).then(call);
  lastTurns.set(admin, Promise.allSettled([turn]));
  return turn;
}
