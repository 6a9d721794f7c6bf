import { showProgressLine } from '@wiki-edits/observability';
import type { Tally } from './capture-reader.js';
import type { Input } from './input.js';

/** Returns the way to remove it. */
export function showProgress(input: Input, tally: Readonly<Tally>): () => void {
  return showProgressLine(() => {
    const share = input.shareRead();
    const percent = share === undefined ? '' : `, ${Math.floor(share * 100)}% read`;
    return `Replaying: ${tally.edits} edits${percent}`;
  });
}
