import { decodeEdit, source } from 'wiki-edits';
import { everyType, initial, keep, list } from './every-type.js';

export default ({ editsTopic, resultTopic, windowMs }) =>
  source(editsTopic, decodeEdit)
    .distinct((edit) => edit.id)
    .map((edit) => [edit.user, everyType(edit.byteDiff)])
    .keyBy(([user]) => user)
    .window(windowMs)
    .fold(initial, (state, [, item]) => keep(state, item))
    .map(list)
    .sink(resultTopic);
