import { FlatJson, type JsonObject, type Skipped } from '@wiki-edits/stream';

export const EDIT_FIELDS: readonly string[] =
  'user byteDiff id channel title diffUrl summary minor new bot unpatrolled'.split(' ');

/** A reader of an edit's JSON. A field that is not in `EDIT_FIELDS` is read too, only more slowly. */
export function editJson(skipped?: Skipped): FlatJson {
  return new FlatJson(EDIT_FIELDS, setField, skipped);
}

function setField(edit: JsonObject, field: number, value: unknown): void {
  if (field === 0) edit.user = value;
  else if (field === 1) edit.byteDiff = value;
  else if (field === 2) edit.id = value;
  else if (field === 3) edit.channel = value;
  else if (field === 4) edit.title = value;
  else if (field === 5) edit.diffUrl = value;
  else if (field === 6) edit.summary = value;
  else if (field === 7) edit.minor = value;
  else if (field === 8) edit.new = value;
  else if (field === 9) edit.bot = value;
  else edit.unpatrolled = value;
}
