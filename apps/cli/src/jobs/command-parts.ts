import { forShell, type CommandParts } from '@wiki-edits/inspect';
import { flagOf } from '@wiki-edits/settings';
import { OWN_COMMAND } from '../own-command.js';
import { CATALOGUE, type Settings } from '../settings/catalogue.js';

const NAMES = [
  'brokers',
  'job',
  'group',
  'editsTopic',
  'linesTopic',
  'resultTopic',
  'dlqTopic',
] as const;
type Name = (typeof NAMES)[number];

/**
 * For a command that we suggest: the flags that the user chose, and that say which job is meant.
 * `instead` gives a flag another value, or with undefined leaves it out.
 */
export function commandPartsOf(
  settings: Pick<Settings<Name>, 'chosen'> & Partial<Record<Name, { toString(): string }>>,
  instead: Partial<Record<Name, string>> = {},
): CommandParts {
  const flags = NAMES.flatMap((name) => {
    const chosen = settings.chosen.has(name) ? String(settings[name]) : undefined;
    const text = name in instead ? instead[name] : chosen;
    return text === undefined ? [] : [`${flagOf(CATALOGUE[name])} ${forShell(text)}`];
  });
  return { program: OWN_COMMAND, flags };
}
