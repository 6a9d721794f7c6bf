/** Uniform in [0, 1). */
export type Random = () => number;

/** Bursts of activity that start at regular times. Each swells and then fades. */
export interface Waves {
  readonly everyMs: number;
  /** That of the longest. */
  readonly lengthMs: number;
}

/** Multiplying by this prime scatters neighbouring numbers. */
const SCATTER = 7_919;

/**
 * Picks one of the waves under way, the higher ones more often, and returns its number. Waves depend
 * on the clock alone, so those of the simulated past go on in the feed that follows it.
 */
export function waveAt({ everyMs, lengthMs }: Waves, timeMs: number, random: Random): number {
  let [picked, total] = [0, 0];
  for (let at = Math.floor(timeMs / everyMs); at * everyMs > timeMs - lengthMs; at--) {
    const wave = Math.abs(at * SCATTER);
    const size = 0.4 + (0.6 * (wave % 13)) / 12;
    const age = (timeMs - at * everyMs) / (lengthMs * size);
    const height = age < 1 ? size * Math.sin(Math.PI * age) : 0;
    total += height;
    if (random() * total < height) picked = wave;
  }
  return picked;
}
