import type { VNode } from 'preact';
import type { CardName } from '../../src/wikipedia/views.js';
import { urlOf } from '../request.js';
import { usePolled } from '../use-polled.js';
import { SessionsCard } from './sessions-card.js';
import { TrendingCard } from './trending-card.js';
import { WarsCard } from './wars-card.js';

const RETRY_MS = 2_000;
const CARDS = {
  'trending-pages': TrendingCard,
  'edit-sessions': SessionsCard,
  'edit-wars': WarsCard,
};

export function WikipediaCards({ isPaused }: { readonly isPaused: boolean }): VNode | null {
  // The list does not change, so it is asked for only until it is known.
  const { answer: names = [] } = usePolled<CardName[]>(urlOf('wikipedia', {}), RETRY_MS, true);
  if (names.length === 0) return null;
  return (
    <div class="wikipedia">
      {names.map((name) => {
        const Shown = CARDS[name];
        return <Shown key={name} isPaused={isPaused} />;
      })}
    </div>
  );
}
