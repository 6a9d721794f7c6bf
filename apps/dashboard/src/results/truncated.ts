export function truncated(text: string, longest: number): string {
  // A copy, because a slice would keep the whole text in memory.
  return text.length > longest ? `${Buffer.from(text.slice(0, longest)).toString()}…` : text;
}
