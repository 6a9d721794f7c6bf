import { expect, it } from 'vitest';
import { EditWatch } from './edit-watch.js';

const events = (count, kind, stream = '') => Array(count).fill({ line: { kind }, stream });
const edit = events(1, 'edit');

it.each([
  ['another stream', events(3, 'other', 'page-move'), 1, 'events of page-move, but no edit'],
  ['many events that name no stream', events(1_000, 'malformed'), 1, 'events, but no edit'],
  ['a slow stream', events(10, 'other'), 10_000, 'events, but no edit'],
  ['edits that have ceased', [...edit, ...events(1_000, 'unsized')], 1, 'events, but no edit'],
  ['a burst of category changes', events(900, 'other', 'mediawiki.recentchange'), 1],
  ['another stream beside the right one', [...edit, ...events(50, 'other', 'page-move')], 1],
  ['a few other events around an outage', [...edit, ...events(10, 'other')], 10_000],
  ['an edit at last', [...events(1_000, 'other'), ...edit], 1],
])('judges %s', (_, changes, stepMs, problem) => {
  const watch = new EditWatch();
  changes.forEach((change, n) => watch.saw(change, n * stepMs));
  expect(watch.problem).toEqual(problem && expect.stringContaining(problem));
});
