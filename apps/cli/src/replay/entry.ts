import type { TimedLine } from '@wiki-edits/wiki';
import type { LinePiece } from './text-lines.js';

export interface NumberedPiece extends Pick<LinePiece, 'text' | 'next'> {
  readonly lineNumber: number;
}

/** One event or feed line of a file. */
export interface Entry {
  readonly line: TimedLine;
  /** Where it starts. */
  readonly lineNumber: number;
  /** What the count of malformed lines does not show, as the end of a sentence about its line. */
  readonly warning?: string;
}

export interface Step {
  readonly entries: readonly Entry[];
  /** Set once the block has ended: the lines that it was given and that are no part of it. */
  readonly leftOver?: readonly NumberedPiece[];
}

/** A part of a file that can run over several lines. */
export interface Block {
  add(piece: NumberedPiece): Step;
  /** Ends the block before its own end has come. */
  end(): Step;
}
