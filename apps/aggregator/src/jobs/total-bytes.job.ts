import { decodeEdit, source, type Job, type JobSettings } from 'wiki-edits';

/** How many bytes all users together added to Wikipedia, or took from it, in each window. */
export function totalBytes({ editsTopic, resultTopic, windowMs }: JobSettings): Job {
  return source(editsTopic, decodeEdit)
    .distinct((edit) => edit.id)
    .windowAll(windowMs)
    .sum((edit) => edit.byteDiff)
    .map((all, bytes) => `(${all},${bytes})`)
    .sink(resultTopic);
}
