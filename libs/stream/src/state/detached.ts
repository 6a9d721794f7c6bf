/** V8 copies anything shorter when it is cut out. */
const SHORTEST_VIEW = 13;

/**
 * A copy of a text, for keeping. In V8 a string that was cut from a longer one, such as a whole
 * record, keeps that in memory, and is slower to compare.
 */
export function detached(text: string): string {
  return text.length < SHORTEST_VIEW ? text : [text.slice(0, 1), text.slice(1)].join('');
}
