import type { DeadLetter, LetterPlace, LetterStep } from '../formats/dead-letter.js';

const MOST_KINDS = 100;
const MOST_EXAMPLES = 3;
const EXAMPLE_BYTES = 200;
const LONGEST_KIND = 200;
export const OTHER_REASONS = 'other reasons';

/** Its texts are a user's, and may hold control characters. */
export interface DeadLetterExample {
  readonly place: LetterPlace;
  readonly source: LetterPlace;
  readonly reason: string;
  /** These two are the first 200 bytes as text, and end in … if there are more. */
  readonly key: string | null;
  readonly value: string | null;
}

export interface DeadLetterKind {
  readonly step: LetterStep | undefined;
  /** The reason, with … in place of each detail. */
  readonly kind: string;
  readonly count: number;
  /** The latest of its letters' own timestamps. */
  readonly newestMs: number;
  /** The newest first. */
  readonly examples: readonly DeadLetterExample[];
}

/**
 * Counts dead letters by step and kind of reason, in bounded memory. Once it has 100 kinds, any
 * further ones are counted together, as "other reasons" with no step.
 */
export class DeadLetterTally {
  readonly #kinds = new Map<string, DeadLetterKind>();

  get total(): number {
    return [...this.#kinds.values()].reduce((total, { count }) => total + count, 0);
  }

  /** The commonest first. */
  get kinds(): DeadLetterKind[] {
    return [...this.#kinds.values()].sort((a, b) => b.count - a.count || b.newestMs - a.newestMs);
  }

  add(letter: DeadLetter): void {
    let [step, kind] = [letter.step, kindOfReason(letter.reason)];
    let id = JSON.stringify([step, kind]);
    if (!this.#kinds.has(id) && this.#kinds.size >= MOST_KINDS) {
      [step, kind, id] = [undefined, OTHER_REASONS, ''];
    }
    const { count = 0, newestMs = -Infinity, examples = [] } = this.#kinds.get(id) ?? {};
    this.#kinds.set(id, {
      step,
      kind,
      count: count + 1,
      newestMs: Math.max(newestMs, letter.place.timeMs),
      examples: [exampleOf(letter), ...examples]
        .sort((a, b) => b.place.timeMs - a.place.timeMs)
        .slice(0, MOST_EXAMPLES),
    });
  }
}

/** A reason without its details: what it quotes, and its numbers and ids. */
export function kindOfReason(reason: string): string {
  return (
    reason
      // A JSON parser quotes the input as it is, with any quotes in it, and words each fault differently.
      .replace(/(is not JSON): .*/s, '$1')
      .replace(/Unexpected token .* is not valid JSON/s, '… is not valid JSON')
      .replace(/"(?:[^"\\]|\\.)*"|(?<!\w)'[^']*'(?!\w)|`[^`]*`/gs, '…')
      // The number in a name such as UTF-8 is no detail.
      .replace(/(?<![\w-])(?!UTF-\d)[\w-]*\d(?:[\w-]|[.:](?=\w))*/g, '…')
      .slice(0, LONGEST_KIND)
  );
}

function exampleOf({ place, source, reason, key, value }: DeadLetter): DeadLetterExample {
  return { place, source, reason, key: startOf(key), value: startOf(value) };
}

function startOf(bytes: Buffer | null): string | null {
  if (bytes === null) return null;
  if (bytes.length <= EXAMPLE_BYTES) return bytes.toString();
  // The cut may fall inside a character.
  return `${bytes.toString('utf8', 0, EXAMPLE_BYTES).replace(/\uFFFD$/, '')}…`;
}
