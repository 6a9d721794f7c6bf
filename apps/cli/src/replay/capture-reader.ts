import { MAX_AHEAD_MS } from '@wiki-edits/stream';
import type { Edit } from '@wiki-edits/wiki';
import { Entries } from './entries.js';
import type { Entry } from './entry.js';
import { readLinePieces } from './text-lines.js';

const FAULTS_NAMED = 5;

export interface TimedEdit {
  readonly edit: Edit;
  readonly timeMs: number;
}

/** Edits in order of time, a non-empty group at a time. */
export type TimedEdits = AsyncIterable<readonly TimedEdit[]>;

export interface Tally {
  lines: number;
  edits: number;
  /** Events that are no edits, and edits with no size or no user. */
  skipped: number;
  malformed: number;
  reordered: number;
}

/** Picks a capture's edits out of its lines, and accounts for the rest. */
export class CaptureReader {
  readonly tally: Tally = { lines: 0, edits: 0, skipped: 0, malformed: 0, reordered: 0 };
  readonly firstFaults: string[] = [];
  readonly firstWarnings: string[] = [];
  #clockMs = 0;

  constructor(private readonly options: { readonly keepsTimes: boolean }) {}

  async *read(bytes: AsyncIterable<Buffer>): TimedEdits {
    const entries = new Entries();
    for await (const pieces of readLinePieces(bytes)) {
      yield* this.#group(pieces.flatMap((piece) => entries.add(piece)));
      this.tally.lines = entries.linesRead;
    }
    yield* this.#group(entries.end());
  }

  *#group(entries: readonly Entry[]): Generator<TimedEdit[]> {
    const edits = entries.flatMap((entry) => this.#read(entry) ?? []);
    if (edits.length > 0) yield edits;
  }

  #read({ line, lineNumber, warning }: Entry): TimedEdit | undefined {
    if (warning !== undefined && this.firstWarnings.length < FAULTS_NAMED) {
      this.firstWarnings.push(`Line ${lineNumber} ${warning}`);
    }
    if (line.kind === 'malformed') {
      this.#fault(lineNumber, line.reason);
    } else if (line.kind !== 'edit') {
      this.tally.skipped += 1;
    } else if (this.options.keepsTimes && line.timeMs > Date.now() + MAX_AHEAD_MS) {
      // Every later line would take this time, and Kafka would refuse them all.
      this.#fault(lineNumber, 'its time is in the future');
    } else {
      this.tally.edits += 1;
      if (line.timeMs < this.#clockMs) this.tally.reordered += 1;
      this.#clockMs = Math.max(this.#clockMs, line.timeMs);
      return { edit: line.edit, timeMs: this.#clockMs };
    }
    return undefined;
  }

  #fault(lineNumber: number, reason: string): void {
    this.tally.malformed += 1;
    if (this.firstFaults.length < FAULTS_NAMED) {
      this.firstFaults.push(`line ${lineNumber}: ${reason}`);
    }
  }
}
