// On ingestion time, a window that ended long ago closes only on a later record, or after its
// partition has been idle for one window length. With old timestamps and windows of an hour, the
// records alone decide which windows are open.
export const HOUR_MS = 3_600_000;

/** Converts hours since the start of 2024 to epoch milliseconds. */
export const toEpochMs = (hours) => Date.UTC(2024, 0, 1) + Math.round(hours * HOUR_MS);
