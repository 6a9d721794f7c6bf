import type { VNode } from 'preact';
import type { Absence, CardName } from '../../src/wikipedia/views.js';
import { Text } from '../text.js';

interface Props {
  readonly name: CardName;
  readonly absence: Absence | undefined;
  /** Why the dashboard itself gave no answer. */
  readonly failure: string | undefined;
}

export function NoFigures({ name, absence = { kind: 'reading' }, failure }: Props): VNode {
  const [title, detail] =
    failure === undefined ? wordsFor(name, absence) : ['No current figures', failure];
  const isFault = failure !== undefined || ['stalled', 'unreadable'].includes(absence.kind);
  return (
    <div class={isFault ? 'no-figures fault' : 'no-figures'}>
      <strong>{title}</strong>
      <p>
        <Text>{detail}</Text>
      </p>
      {absence.kind === 'stopped' && (
        <code>
          <Text>{absence.command}</Text>
        </code>
      )}
    </div>
  );
}

function wordsFor(name: CardName, absence: Absence): readonly [string, string] {
  switch (absence.kind) {
    case 'reading':
      return ['Reading the results', 'This takes a few seconds.'];
    case 'starting':
      return ['Starting', `${name} starts a few seconds after the default job.`];
    case 'behind':
      return ['Catching up', `The figures show once ${name} has reached the newest edits.`];
    case 'stalled':
      return ['Stalled', `Edits are waiting, but ${name} makes no progress. Its log says why.`];
    case 'stopped':
      return [`${name} is not running`, 'Start it with:'];
    case 'unreadable':
      return ['Kafka cannot be read', absence.problem];
  }
}
