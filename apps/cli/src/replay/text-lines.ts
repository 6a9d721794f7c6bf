import { TextDecoder } from 'node:util';
import { MAX_SAVED_LENGTH } from '@wiki-edits/wiki';
import { encodingOf } from './signatures.js';

// A CR at the very end may be half of a CRLF, so it waits for the next chunk.
const LINE_END = /\r\n|\n|\r(?!$)/;

/** A whole line, or a part of a long one. */
export interface LinePiece {
  readonly text: string;
  /** False for the later parts of a long line. */
  readonly startsLine: boolean;
  /** What comes after it. */
  readonly next: 'more' | 'lineEnd' | 'fileEnd';
}

/**
 * Yields the lines that each chunk completes. A line past the limit comes in pieces, so that a file
 * with no line ends cannot fill the memory, as it would with readline. Its first piece is past the
 * limit too.
 */
export async function* readLinePieces(bytes: AsyncIterable<Buffer>): AsyncGenerator<LinePiece[]> {
  let decoder: TextDecoder | undefined;
  let unfinished = '';
  let afterLastPiece = 'lineEnd' as LinePiece['next'];
  const pieceOf = (text: string, next: LinePiece['next']): LinePiece => {
    const startsLine = afterLastPiece !== 'more';
    afterLastPiece = next;
    return { text, startsLine, next };
  };
  for await (const chunk of bytes) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    const lines = (unfinished + decoder.decode(chunk, { stream: true })).split(LINE_END);
    unfinished = lines.pop() ?? '';
    const pieces = lines.map((text) => pieceOf(text, 'lineEnd'));
    if (unfinished.length > MAX_SAVED_LENGTH && !unfinished.endsWith('\r')) {
      pieces.push(pieceOf(unfinished, 'more'));
      unfinished = '';
    }
    yield pieces;
  }
  const last = unfinished + (decoder?.decode() ?? '');
  if (last.endsWith('\r')) yield [pieceOf(last.slice(0, -1), 'lineEnd')];
  else if (last !== '' || afterLastPiece === 'more') yield [pieceOf(last, 'fileEnd')];
}

/** Yields whole lines. Of a line past the limit it gives only enough to show that. */
export async function* readLines(bytes: AsyncIterable<Buffer>): AsyncGenerator<string[]> {
  for await (const pieces of readLinePieces(bytes)) {
    yield pieces.filter(({ startsLine }) => startsLine).map(({ text }) => text);
  }
}
