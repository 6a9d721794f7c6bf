import { rmSync } from 'node:fs';
import { expect, it } from 'vitest';
import { eventStreams } from '../../support/eventstreams.js';
import { scriptedIrc } from '../../support/irc.js';
import { createTopic, KEPT_FOR_EVER } from '../../support/kafka.js';
import { start } from '../../support/processes.js';
import { EVENTS, IRC_LINES } from '../support/feed.js';
import { getGoldenPath, writeGolden } from '../support/golden.js';
import { getReleaseBuild } from '../support/release.js';
import { createNamespace } from '../support/namespace.js';
import { takeSnapshot } from '../support/snapshot.js';
import { getBackdatedCommand } from './backdated-command.js';

const EDIT_COUNTS = { irc: 4, eventstreams: 3 };

/** Starts a command on a loopback feed, and sends it that feed's edits. */
async function startOnFeed(source, args, env, release) {
  const [irc, stream] = [await scriptedIrc(), await eventStreams()];
  const servers = { FEED_SOURCE: source, IRC_PORT: `${irc.port}`, EVENTSTREAMS_URL: stream.url };
  const running = start(args, { ...env, ...servers }, release);
  const hasJoined = () => irc.clients[0]?.received.some((line) => line.startsWith('JOIN'));
  await expect.poll(() => hasJoined() || stream.requests.length > 0).toBe(true);
  if (source === 'irc') IRC_LINES.forEach(irc.announce);
  else stream.publish(...EVENTS);
  return running;
}

it.for([
  ['irc', 'capture'],
  ['irc', 'capture.gz'],
  ['eventstreams', 'capture'],
  ['eventstreams', 'capture.gz'],
])('records %s.%s', async ([source, extension], context) => {
  const release = getBackdatedCommand(getReleaseBuild('34e0c9c', context));
  const path = getGoldenPath(`feeds/${source}.${extension}`);
  rmSync(path, { force: true });
  const args = ['record', path, '--max-edits', `${EDIT_COUNTS[source]}`];
  expect(await (await startOnFeed(source, args, {}, release)).closed).toBe(0);
});

it('writes the edits of both bridges', async (context) => {
  const release = getBackdatedCommand(getReleaseBuild('34e0c9c', context));
  const namespace = createNamespace();
  await createTopic(namespace.edits, 2, KEPT_FOR_EVER);
  for (const [source, count] of Object.entries(EDIT_COUNTS)) {
    const bridge = await startOnFeed(source, ['ingest'], namespace.env, release);
    await expect.poll(() => bridge.metric('wiki_ingest_edits_published_total')).toBe(count);
    expect(await bridge.stop()).toBe(0);
  }
  writeGolden('feeds/edits.jsonl', await takeSnapshot(namespace), namespace);
});
