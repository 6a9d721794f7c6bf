export {
  CAPTURE_FORMAT,
  formatCaptureLine,
  MAX_SAVED_LENGTH,
  OTHER_FORMATS,
  parseCaptureLine,
  readCaptureFields,
  readSavedJson,
} from './capture-line.js';
export { decodeEdit, decodeEditFields, editRecord, type Edit, type EditRecord } from './edit.js';
export { malformed, type FeedLine, type TimedLine } from './feed-line.js';
export { formatIrcLine, MAX_LINE_LENGTH, parseIrcLine } from './irc-line.js';
export { isObject, parseJson, type JsonObject } from '@wiki-edits/stream';
export { MAX_EVENT_LENGTH, parseRecentChange, type RecentChange } from './recent-change.js';
export { sumIn } from './result.js';
export { isSimulated, isSimulatedTitle, SIMULATED_HOST, simulatedTitle } from './simulated.js';
export { tableLayoutOf, type TableLayout } from './table-layout.js';
export { contributionsUrl, historyUrl, pageUrl } from './links.js';
export { ALL_WIKIS, channelOf, hostOf, wikiFilter } from './wikis.js';
export { editId } from './edit-id.js';
export { REPLAY_HEADER } from './replay-header.js';
