/** The header, with no value, by which an edit that `replay` wrote is told from a live one. */
export const REPLAY_HEADER = 'replayed';
