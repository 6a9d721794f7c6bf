import { decodeEdit, source } from 'wiki-edits';

export default source('wiki-edits', decodeEdit)
  .distinct((edit) => edit.id)
  .keyBy((edit) => (edit.bot ? 'bots' : 'people'))
  .window(5_000)
  .fold({ edits: 0, users: new Set<string>() }, ({ edits, users }, edit) => ({
    edits: edits + 1,
    users: users.add(edit.user),
  }))
  .map((kind, { edits, users }) => `${kind}: ${edits} edits by ${users.size}`)
  .sink('wiki-editors');
