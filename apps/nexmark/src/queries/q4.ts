import type { Job, JobSettings } from 'wiki-edits';
import { sales } from './q9.js';

/** After each sale, the average price of all sales in its category. */
export default function averagePriceByCategory({ resultTopic }: JobSettings): Job {
  return sales
    .keyBy((sale) => String(sale.category))
    .fold({ sum: 0, count: 0 }, ({ sum, count }, sale) => ({
      sum: sum + sale.price,
      count: count + 1,
    }))
    .map((category, { sum, count }) => ({ category: Number(category), average: sum / count }))
    .sink(resultTopic);
}
