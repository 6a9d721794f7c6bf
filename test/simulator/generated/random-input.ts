import { usesTime } from './oracle/source.js';

const SPAN_MS = 4_000;
const DAY_MS = 86_400_000;
// 'B' comes before 'a' as `<` orders text, and after it in most locales.
const USERS = ['a', 'a', 'b', 'c', 'B'];
const ACTIVE_SPANS = [
  ...Array(6).fill({ fromMs: 0, untilMs: SPAN_MS }),
  { fromMs: 0, untilMs: 800 },
  { fromMs: 0, untilMs: 2_000 },
  { fromMs: 1_500, untilMs: SPAN_MS },
  { fromMs: 2_500, untilMs: SPAN_MS },
];

/**
 * Input for a job from `randomJob`: `records` in order of arrival, and in `partitions` the count
 * of each topic's partitions.
 */
export function randomInput(random, description, { startMs, isLive }) {
  const partitions = Object.fromEntries(
    description.sources.map(({ topic }) => [topic, 1 + random.below(4)]),
  );
  const writers = description.sources.flatMap((source) =>
    writersOf(random, source, partitions[source.topic]),
  );
  const moments = Array.from({ length: 30 }, () => randomMoment(random, startMs));

  const records = [];
  const count = 20 + random.below(41);
  for (let index = 0; index < count; index++) {
    const { source, partition, fromMs, untilMs } = random.pick(writers);
    const { topic } = source;
    const usable = moments.filter((ms) => ms >= fromMs && ms <= untilMs);
    const arrivesAfterMs = random.pick(usable.length > 0 ? usable : [fromMs]);
    const earlier = records.filter(
      (other) =>
        other.topic === topic &&
        other.arrivesAfterMs <= arrivesAfterMs &&
        (other.partition === partition || random.chance(0.1)),
    );
    // A whole copy is often late as well, so some new records take only the id of an earlier one.
    const original = earlier.length > 0 && random.chance(0.2) ? random.pick(earlier) : undefined;
    const id = original?.id ?? (random.chance(0.85) ? `id${index}` : undefined);
    const { timeMs, value } =
      original && random.chance(0.5)
        ? original
        : randomContent(random, source, startMs + arrivesAfterMs, {
            tag: index,
            id,
            steps: description.steps,
          });
    // On ingestion time, how far a live record is raised depends on how far idle time has advanced.
    const timestampMs = isLive && source.isIngestionTime ? startMs + arrivesAfterMs : timeMs;
    records.push({ topic, partition, arrivesAfterMs, timeMs: timestampMs, value, id });
  }

  return {
    partitions,
    records: records
      .sort((a, b) => a.arrivesAfterMs - b.arrivesAfterMs)
      .map(({ topic, partition, arrivesAfterMs, timeMs, value }) => {
        return { topic, partition, arrivesAfterMs, timeMs, value };
      }),
  };
}

/** The partitions that get records, at least one, and the part of the run in which each does. */
function writersOf(random, source, partitionCount) {
  return random
    .shuffled(Array.from({ length: partitionCount }, (_, partition) => partition))
    .filter((_, index) => index === 0 || random.chance(0.75))
    .map((partition) => ({ source, partition, ...random.pick(ACTIVE_SPANS) }));
}

/** A time after `startMs`, mostly on or beside a multiple of 100 ms, where windows have edges. */
function randomMoment(random, startMs) {
  const edgeMs = 100 * random.below(SPAN_MS / 100 + 1) - (startMs % 100);
  const ms = edgeMs + random.pick([0, 0, 0, 0, -1, -1, 1, 50, random.below(100)]);
  return Math.min(Math.max(ms, 0), SPAN_MS);
}

function randomContent(random, source, nowMs, { tag, id, steps }) {
  const { graceMs, timeFrom } = source;
  const lagsMs = [50, 100, graceMs, graceMs, graceMs + 1, graceMs + 300, graceMs + 1_000];
  const eventMs = nowMs - (random.chance(0.35) ? random.pick(lagsMs) : 0);
  // The time that the job does not read often differs, so that reading the wrong one shows.
  const otherMs = nowMs - random.pick([0, 0, 170, 900]);
  const [atMs, timeMs] = timeFrom === 'item' ? [eventMs, otherMs] : [otherMs, eventMs];
  const isAhead = timeFrom === 'item' && random.chance(0.02) && usesTime(steps, source);
  const item = {
    user: random.pick(USERS),
    amount: random.below(19) - 9,
    tag,
    id,
    atMs: isAhead ? timeMs + DAY_MS : atMs,
  };
  return { timeMs, value: random.chance(0.04) ? 'junk' : JSON.stringify(item) };
}
