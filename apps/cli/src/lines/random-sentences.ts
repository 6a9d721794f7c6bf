const WORDS = 'kafka flink stream window count word java topic key sum node edit'.split(' ');
const [FEWEST_WORDS, MOST_WORDS] = [3, 8];
const LINES_AT_ONCE = 1_000;

const below = (limit: number): number => Math.floor(Math.random() * limit);

export function* randomSentences(count: number): Generator<string[]> {
  for (let left = count; left > 0; left -= LINES_AT_ONCE) {
    yield Array.from({ length: Math.min(left, LINES_AT_ONCE) }, sentence);
  }
}

function sentence(): string {
  const length = FEWEST_WORDS + below(MOST_WORDS - FEWEST_WORDS + 1);
  return Array.from({ length }, () => WORDS[below(WORDS.length)]).join(' ');
}
