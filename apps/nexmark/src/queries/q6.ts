import type { Job, JobSettings } from 'wiki-edits';
import { sales } from './q9.js';

/** After each sale, the average price of its seller's last 10 sales. */
export default function averagePriceBySeller({ resultTopic }: JobSettings): Job {
  return sales
    .keyBy((sale) => String(sale.seller))
    .fold<number[]>([], (prices, sale) => [...prices, sale.price].slice(-10))
    .map((seller, prices) => ({
      seller: Number(seller),
      average: prices.reduce((sum, price) => sum + price) / prices.length,
    }))
    .sink(resultTopic);
}
