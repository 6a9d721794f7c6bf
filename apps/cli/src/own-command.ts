/** How the user calls this program. In a clone it is not on the PATH. */
export const OWN_COMMAND = process.env.npm_command === undefined ? 'wiki-edits' : 'npx wiki-edits';
