import { createHash } from 'node:crypto';

const HOST = /^https?:\/\/([^/]+)\//;
const NEW_REVISION = /[?&]diff=(\d+)/;
const FIRST_REVISION = /[?&]oldid=(\d+)/;

/**
 * Names an edit the same way on every bridge: by its host and new revision. A discussion edit has
 * no revision, and gets a hash instead.
 */
export function editId(title: string, diffUrl: string, user: string, byteDiff: number): string {
  const host = HOST.exec(diffUrl)?.[1];
  const revision = (NEW_REVISION.exec(diffUrl) ?? FIRST_REVISION.exec(diffUrl))?.[1];
  if (host !== undefined && revision !== undefined) return `${host}:${revision}`;
  const digest = createHash('sha256').update(JSON.stringify([title, diffUrl, user, byteDiff]));
  return `sha256:${digest.digest('hex').slice(0, 32)}`;
}
