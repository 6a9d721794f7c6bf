import { decodeText, InvalidRecordError, source, type Job, type JobSettings } from 'wiki-edits';

/** A small compressed record could otherwise give more words than the heap holds. */
const MAX_LINE_LENGTH = 1024 * 1024;

function splitWords(line: string): string[] {
  if (line.length <= MAX_LINE_LENGTH) return line.split(' ');
  throw new InvalidRecordError(`the line has over ${MAX_LINE_LENGTH} characters`);
}

/** How often each word has come so far, each time that it comes. */
export function wordCount({ linesTopic, resultTopic }: JobSettings): Job {
  return source(linesTopic, decodeText)
    .flatMap(splitWords)
    .filter((word) => word !== '' && word !== 'java')
    .keyBy((word) => word)
    .sum(() => 1)
    .map((word, count) => `(${word},${count})`)
    .sink(resultTopic);
}
