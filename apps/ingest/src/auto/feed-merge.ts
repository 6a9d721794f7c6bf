import { IdMemory } from '@wiki-edits/stream';
import type { Heard } from '../feed.js';

/** For each feed. Over four hours of English Wikipedia. */
export const IDS_REMEMBERED = 50_000;
/** All wikis together send under 100 lines a second, of some 300 characters. */
const MOST_HELD = { lines: 10_000, characters: 4_000_000 };

/** Each feed has its own, so that a long backlog of one cannot push out the ids of the other. */
class RecentIds {
  readonly #ids = new IdMemory(IDS_REMEMBERED);
  #count = 0;

  has(id: string | undefined): boolean {
    return this.#ids.distanceTo(id, this.#count) !== undefined;
  }

  add(id: string | undefined): void {
    this.#ids.remember(id, this.#count++);
  }
}

/** Makes one feed of two: each edit once, with times that never go back. */
export class FeedMerge {
  readonly #ofIrc = new RecentIds();
  #ofStream: RecentIds | undefined;
  #held: Heard[] | undefined;
  #heldCharacters = 0;
  #clockMs = -Infinity;
  #filled = 0;

  constructor(private readonly hear: (heard: Heard) => void) {}

  /** How many edits EventStreams has brought before IRC did. */
  get filled(): number {
    return this.#filled;
  }

  /** As much is held as may be, so it is time to `release`. */
  get isFull(): boolean {
    return (
      (this.#held?.length ?? 0) >= MOST_HELD.lines || this.#heldCharacters >= MOST_HELD.characters
    );
  }

  /** Keeps IRC's lines back until `release`, so that older edits can go first. */
  hold(): void {
    this.#held ??= [];
  }

  release(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    this.#heldCharacters = 0;
    for (const heard of held) this.fromIrc(heard);
  }

  fromIrc(heard: Heard): void {
    const { line, text } = heard;
    if (this.#held) {
      this.#held.push(heard);
      this.#heldCharacters += text.length;
    } else if (line.kind !== 'edit') {
      this.hear(heard);
    } else if (this.#ofStream?.has(line.edit.id)) {
      this.hear({ ...heard, line: { kind: 'repeat' } });
    } else {
      this.#ofIrc.add(line.edit.id);
      this.#pass(heard);
    }
  }

  fromStream(heard: Heard): void {
    const { line } = heard;
    this.#ofStream ??= new RecentIds();
    if (line.kind !== 'edit') {
      this.hear(heard);
    } else if (this.#ofIrc.has(line.edit.id) || this.#ofStream.has(line.edit.id)) {
      this.hear({ ...heard, line: { kind: 'repeat' } });
    } else {
      this.#ofStream.add(line.edit.id);
      this.#filled += 1;
      this.#pass(heard);
    }
  }

  #pass(heard: Heard): void {
    // If this machine's clock is set back, the stamps follow it, as they do on IRC alone.
    this.#clockMs = Math.min(Math.max(this.#clockMs, heard.timeMs), Date.now());
    this.hear({ ...heard, timeMs: this.#clockMs });
  }
}
