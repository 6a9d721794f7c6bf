import { FlatJson } from './flat-json.js';
import { isObject, type JsonObject } from './parse-json.js';

/** `FlatJson` looks for a name among all that it knows, one by one. */
const MOST_NAMES = 32;
/** A record that is left to `JSON.parse` has been read twice, so it counts for more than one that is not. */
const CREDIT = { most: 32, perMiss: 3 };
const RECORDS_BETWEEN_TRIES = 1_000;

/**
 * Reads a topic's JSON with a `FlatJson` for the names in an earlier record, for as long as that reads
 * most of them. What it has learnt decides only how soon a record is read, and never what is read.
 */
export class LearntJson {
  #flat: FlatJson | undefined;
  #credit = 0;
  #untilNextTry = 0;

  /** Just what `JSON.parse` would give, or else undefined. */
  read(bytes: Buffer): JsonObject | undefined {
    if (!this.#flat) return undefined;
    const object = this.#flat.read(bytes);
    this.#credit = object ? Math.min(this.#credit + 1, CREDIT.most) : this.#credit - CREDIT.perMiss;
    if (this.#credit < 0) this.#flat = undefined;
    return object;
  }

  /** Takes what `JSON.parse` has made of a record that `read` left to it. */
  learn(value: unknown): void {
    if (this.#flat || this.#untilNextTry-- > 0) return;
    this.#untilNextTry = RECORDS_BETWEEN_TRIES;
    const names = isObject(value) ? Object.keys(value) : [];
    if (names.length === 0 || names.length > MOST_NAMES) return;
    if (!names.every((name) => FlatJson.takes(name))) return;
    this.#credit = CREDIT.most;
    this.#flat = new FlatJson(names, (object, field, each) => {
      object[names[field] as string] = each;
    });
  }
}
