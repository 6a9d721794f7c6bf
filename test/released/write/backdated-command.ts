import { WRITTEN_AT_MS } from '../support/feed.js';
import { getReleaseCommand } from '../support/release.js';

/**
 * The release's command, with its clock set back. A broker rejects a future timestamp,
 * so every timestamp in a golden file must be in the past on any machine.
 */
export function getBackdatedCommand(build) {
  const code = `const { now } = Date; Date.now = () => now() - ${Date.now() - WRITTEN_AT_MS};`;
  return getReleaseCommand(build, '--import', `data:text/javascript,${encodeURIComponent(code)}`);
}
