import type { VNode } from 'preact';
import type { KeyTotals, SpanView } from '../../src/spans/span-view.js';
import { Card } from '../card.js';
import { counted, whole } from '../format.js';
import { SignedBars } from '../signed-bars.js';
import { Text } from '../text.js';

interface Props {
  readonly view: SpanView;
  readonly onChoose: (user: string) => void;
}

export function TopCards({ view, onChoose }: Props): VNode {
  const { isPerUser, keys, largest, busiest } = view;
  const among = `of ${counted(keys, isPerUser ? 'user' : 'key')} in the range`;
  const countOf = ({ edits, results }: KeyTotals): number => (isPerUser ? edits : results);
  const most = Math.max(1, ...busiest.map(countOf));
  return (
    <div class="span-tops">
      {isPerUser && (
        <Card id="span-largest" title="Top users" subtitle={`The largest net changes ${among}`}>
          <SignedBars
            rows={largest}
            onChoose={({ user }) => {
              onChoose(user);
            }}
            onHold={() => undefined}
          />
        </Card>
      )}
      <Card
        id="span-busiest"
        title={isPerUser ? 'Busiest users' : 'Top keys'}
        subtitle={`The most ${isPerUser ? 'edits' : 'results'} ${among}`}
      >
        <ol class="counts">
          {busiest.map((row) => (
            <li>
              <button
                type="button"
                // The address cannot hold an empty name.
                disabled={row.user === ''}
                style={{ '--share': `${(100 * countOf(row)) / most}%` }}
                onClick={() => {
                  onChoose(row.user);
                }}
              >
                <span class="name">
                  {row.user === '' ? <i>No key</i> : <Text>{row.user}</Text>}
                </span>
                <span class="count">{whole(countOf(row))}</span>
              </button>
            </li>
          ))}
        </ol>
      </Card>
    </div>
  );
}
