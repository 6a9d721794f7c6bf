import type { VNode } from 'preact';
import type {
  CommandParts,
  LettersReport,
  ReasonReport,
} from '../../../../libs/inspect/src/report.js';
import { commandOf } from '../../../../libs/inspect/src/words.js';
import { Card, Empty } from '../card.js';
import { counted, momentToTheSecond, whole } from '../format.js';
import { Text } from '../text.js';

interface Props {
  readonly letters: LettersReport;
  readonly command: CommandParts;
}

export function LettersCard({
  letters: { reasons, isPartial, unknownBecause },
  command,
}: Props): VNode {
  const total = reasons.reduce((sum, { count }) => sum + count, 0);
  const subtitle = `${isPartial ? 'At least ' : ''}${counted(total, 'record')} set aside, and not retried`;
  return (
    <Card id="letters" title="Dead letters and late records" subtitle={total > 0 && subtitle}>
      {unknownBecause !== undefined && (
        <Empty>
          <Text>{`They are not known: ${unknownBecause}.`}</Text>
        </Empty>
      )}
      {unknownBecause === undefined && total === 0 && (
        <Empty>{isPartial ? 'There is none among those that were read.' : 'There are none.'}</Empty>
      )}
      <ul class="reasons">
        {reasons.map((each) => (
          <Reason
            key={JSON.stringify([each.topic, each.step, each.reason])}
            of={each}
            command={command}
          />
        ))}
      </ul>
    </Card>
  );
}

function Reason({ of, command }: { readonly of: ReasonReport } & Pick<Props, 'command'>): VNode {
  const { reason, step, count, newestMs, examples, retryFlags } = of;
  return (
    <li>
      <details>
        <summary>
          <b class="count">{whole(count)}</b>{' '}
          <span class="reason">
            <Text>{reason}</Text>
          </span>{' '}
          <span class="step quiet">
            <Text>
              {step ? `at ${step.operator} (step ${step.index})` : 'at a step that is not known'}
            </Text>
          </span>
        </summary>
        <p class="quiet">The newest is from {momentToTheSecond(newestMs)}. For example:</p>
        <ul class="examples">
          {examples.map((example) => (
            <li>
              <span class="quiet">
                <Text>{`${example.topic}, partition ${example.partition}, offset ${example.offset}: ${example.reason}`}</Text>
              </span>
              <code>
                <Text>{`key: ${example.key ?? 'none'}`}</Text>
              </code>
              <code>
                <Text>{`value: ${example.value ?? 'none'}`}</Text>
              </code>
            </li>
          ))}
        </ul>
        {retryFlags ? (
          <p>
            Once the cause is mended, this shows what would be retried. Without{' '}
            <code>--dry-run</code> it retries them.
            <code class="command">
              <Text>{commandOf(command, 'dlq retry', ...retryFlags, '--dry-run')}</Text>
            </code>
          </p>
        ) : (
          <p>They come from behind a shuffle, so they cannot be retried.</p>
        )}
      </details>
    </li>
  );
}
