/** By how much the clocks of a producer and a member may differ in normal running. */
export const MAX_AHEAD_MS = 60_000;

/** A step that uses time would hold an item that is further ahead of the clock for too long. */
export const MAX_FUTURE_TIME_MS = 3_600_000;

/** A table's size, unless its options state another. */
export const USUAL_TABLE_BYTES = 128 * 1024 * 1024;

/** This many offsets fit the 4 KB that a broker allows for an offset's metadata. */
export const MAX_REFUSED_REMEMBERED = 400;

/**
 * In UTF-8. A key cannot be split, so it must fit Kafka's default `max.message.bytes` of 1,048,588
 * together with headers and a fragment of its value.
 */
export const MAX_KEY_BYTES = 1_000_000;

/** The last time that a Date can hold. */
export const LATEST_MS = 8.64e15;
