import { decodeEditFields, source, type Job, type JobSettings } from 'wiki-edits';

/** How many bytes each user added to Wikipedia, or took from it, in each window. */
export function bytesPerUser({
  editsTopic,
  resultTopic,
  windowMs,
}: Omit<JobSettings, 'linesTopic'>): Job {
  return source(editsTopic, decodeEditFields('id', 'user', 'byteDiff'))
    .distinct((edit) => edit.id)
    .keyBy((edit) => edit.user, { isRecordKey: true })
    .window(windowMs)
    .sum((edit) => edit.byteDiff)
    .map((user, bytes) => `(${user},${bytes})`)
    .sink(resultTopic);
}
