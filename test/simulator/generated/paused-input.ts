const PAUSE_FROM_MS = 2_000;
const AFTER_PAUSE_MS = 2_000;
const USERS = ['a', 'a', 'b', 'c', 'B'];
/** One partition's pause stays under the five minutes for which the others wait. */
const PAUSES_MS = {
  partition: [...Array(6).fill(3_000), ...Array(8).fill(12_000), 40_000, 280_000],
  source: [...Array(6).fill(3_000), ...Array(6).fill(12_000), 40_000, 40_000, 75_000, 330_000],
};

/**
 * Input of which no record may be late, because each partition is out of order by no more than its
 * grace. One partition or one whole source pauses and then sends its buffer, some producers' clocks
 * are off, and partitions may be added. Each partition's last record lets time reach `completeUntilMs`.
 */
export function createPausedInput(random, { sources }, startMs) {
  const scope = random.pick(['partition', 'source']);
  const pauseMs = random.pick(PAUSES_MS[scope]);
  const resumeMs = PAUSE_FROM_MS + pauseMs;
  const pausedSource = random.pick(sources);
  const initialCounts = Object.fromEntries(
    sources.map(({ topic }) => [topic, 1 + random.below(3)]),
  );
  const growth = random.chance(0.4) && {
    topic: random.pick(sources).topic,
    afterMs: 300 + random.below(1_500),
    noticedAfterMs: random.pick([0, 1_500, 6_000]),
  };
  const partitions = { ...initialCounts };
  if (growth) partitions[growth.topic] += 1 + random.below(2);

  const writers = sources.flatMap((source) =>
    Array.from({ length: partitions[source.topic] }, (_, partition) => {
      const isAdded = partition >= initialCounts[source.topic];
      const isPaused = source === pausedSource && (scope === 'source' || partition === 0);
      // A partition that has waited its time follows the others, and a slow clock is then behind it.
      const maySlow = !isAdded && (isPaused || pauseMs < 200_000);
      const writer = {
        ...{ source, partition },
        isEmpty: partition > 0 && random.chance(0.15),
        fromMs: isAdded ? growth.afterMs + 1 : 0,
        skewMs: random.pick([0, 0, 0, 700, 3_000, maySlow ? -3_000 : 0]),
        sendsBufferAtMs: isPaused ? resumeMs + random.pick([0, 0, 200, 2_500]) : 0,
      };
      // Ingestion time has no grace, so its records must arrive at their timestamps.
      return source.isIngestionTime ? { ...writer, skewMs: 0, sendsBufferAtMs: 0 } : writer;
    }),
  );

  const active = writers.filter(({ isEmpty }) => !isEmpty);
  const endMs = resumeMs + AFTER_PAUSE_MS + 8_000;
  const pickMoment = () =>
    random.pick([
      random.below(PAUSE_FROM_MS),
      PAUSE_FROM_MS + random.below(2_000),
      PAUSE_FROM_MS + random.below(pauseMs),
      resumeMs + random.below(AFTER_PAUSE_MS),
    ]);
  const events = [
    ...active.map((writer) => ({ writer, createdMs: writer.fromMs })),
    ...Array.from({ length: 20 + random.below(30) }, () => {
      const writer = random.pick(active);
      return { writer, createdMs: Math.max(writer.fromMs, pickMoment()) };
    }),
    ...writers.map((writer) => ({ writer, createdMs: endMs, isLast: true })),
  ].sort((a, b) => a.createdMs - b.createdMs);

  const records = events.map(({ writer, createdMs, isLast }, tag) => {
    const { source, partition, skewMs, sendsBufferAtMs } = writer;
    const { topic, graceMs, timeFrom } = source;
    const clockMs = startMs + createdMs + (isLast ? Math.max(0, skewMs) : skewMs);
    const eventMs =
      clockMs - (isLast ? 0 : random.pick([0, 0, graceMs, random.below(graceMs + 1)]));
    // A time in the payload may be far ahead of its record's timestamp.
    const atMs = timeFrom === 'item' && random.chance(0.05) ? clockMs + 4_000 : eventMs;
    const item = { user: random.pick(USERS), amount: random.below(19) - 9, tag, atMs };
    const isBuffered = createdMs >= PAUSE_FROM_MS && createdMs < sendsBufferAtMs;
    return {
      ...{ topic, partition, value: JSON.stringify(item) },
      arrivesAfterMs: isBuffered ? sendsBufferAtMs : createdMs,
      timeMs: timeFrom === 'item' ? clockMs : eventMs,
    };
  });
  const completeUntilMs = startMs + endMs - Math.max(...sources.map(({ graceMs }) => graceMs));
  return { partitions, initialCounts, growth, records, completeUntilMs };
}
