import { decodeEdit, source, type Job, type JobSettings } from 'wiki-edits';

/** Each user's editing sessions. One ends after 30 minutes without an edit. */
export function editSessions({ editsTopic, resultTopic }: JobSettings): Job {
  return source(editsTopic, decodeEdit, { grace: '2s' })
    .distinct((edit) => edit.id)
    .map(({ user, byteDiff }) => ({ user, byteDiff }))
    .keyBy((edit) => edit.user)
    .session('30m')
    .fold({ edits: 0, bytes: 0 }, ({ edits, bytes }, edit) => ({
      edits: edits + 1,
      bytes: bytes + edit.byteDiff,
    }))
    .map((user, totals, { startMs, endMs }) => ({ user, startMs, endMs, ...totals }))
    .sink(resultTopic);
}
