import type { Job, JobSettings } from 'wiki-edits';
import { auctions, bids } from '../model.js';

interface Sale {
  readonly auction: number;
  readonly seller: number;
  readonly category: number;
  readonly bidder: number;
  readonly price: number;
}

interface OpenAuction {
  readonly seller: number;
  readonly category: number;
  readonly best?: { readonly bidder: number; readonly price: number };
}

const openings = auctions.map(({ id, seller, category, expires }) => ({
  kind: 'opening' as const,
  auction: id,
  seller,
  category,
  expires,
}));

const offers = bids.map(({ auction, bidder, price }) => ({
  kind: 'offer' as const,
  auction,
  bidder,
  price,
}));

/** When an auction expires, the highest bid made while it was open. The earlier bid wins a tie. */
export const sales = openings
  .merge(offers)
  .keyBy((event) => String(event.auction))
  .process<OpenAuction, Sale>({
    onItem(open, event, { setTimer }) {
      if (event.kind === 'opening') {
        setTimer(event.expires);
        return { seller: event.seller, category: event.category };
      }
      const { bidder, price } = event;
      const isBest = open && price > (open.best?.price ?? 0);
      return isBest ? { ...open, best: { bidder, price } } : open;
    },
    onTimer(open, { key, emit }) {
      if (open?.best) {
        emit({ auction: Number(key), seller: open.seller, category: open.category, ...open.best });
      }
      return undefined;
    },
  });

export default function winningBids({ resultTopic }: JobSettings): Job {
  return sales.sink(resultTopic);
}
