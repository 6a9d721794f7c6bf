import { decodeEdit, source, type Job, type JobSettings } from 'wiki-edits';

interface Page {
  readonly channel: string;
  readonly title: string;
  readonly edits: number;
}

const byText = (a: string, b: string): number => Number(a > b) - Number(a < b);
const byEdits = (a: Page, b: Page): number =>
  b.edits - a.edits || byText(a.channel, b.channel) || byText(a.title, b.title);

/** Every minute, the 10 pages with the most edits in the last 10 minutes. */
export function trendingPages({ editsTopic, resultTopic }: JobSettings): Job {
  return source(editsTopic, decodeEdit, { grace: '2s' })
    .distinct((edit) => edit.id)
    .filter((edit) => edit.title !== undefined)
    .keyBy(({ channel = '', title }) => JSON.stringify([channel, title]))
    .window('10m', { every: '1m' })
    .count()
    .map((page, edits): Page => {
      const [channel, title] = JSON.parse(page) as [string, string];
      return { channel, title, edits };
    })
    .windowAll('1m')
    .top(10, byEdits)
    .map((_, pages, { endMs }) => ({ startMs: endMs - 10 * 60_000, endMs, pages }))
    .sink(resultTopic);
}
