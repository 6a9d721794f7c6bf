import { UserError, type Logger } from '@wiki-edits/observability';
import { MAX_SAVED_LENGTH } from '@wiki-edits/wiki';
import type { Input } from '../replay/input.js';
import { readLines } from '../replay/text-lines.js';

/** Lines of text in groups, each line a record's value. */
export type Lines = AsyncIterable<readonly string[]> | Iterable<readonly string[]>;

/** It stops at a line that is too long, after giving those before it. */
export async function* readText({ name, bytes }: Input, log: Logger): AsyncGenerator<string[]> {
  let count = 0;
  let warned = false;
  for await (const lines of readLines(bytes)) {
    const garbled = warned ? -1 : lines.findIndex((line) => line.includes('\ufffd'));
    if (garbled >= 0) {
      warned = true;
      log.warn(`Line ${count + garbled + 1} of ${name} is not UTF-8. Bad bytes become U+FFFD.`);
    }
    const long = lines.findIndex((line) => line.length > MAX_SAVED_LENGTH);
    yield (long < 0 ? lines : lines.slice(0, long)).filter((line) => line !== '');
    if (long >= 0) {
      throw new UserError(
        `line ${count + long + 1} of ${name} has over ${MAX_SAVED_LENGTH} characters, so reading ` +
          'stopped there. The lines before it were taken.',
      );
    }
    count += lines.length;
  }
}
