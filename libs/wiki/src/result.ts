/** The bytes of `(user,bytes)`. A name can hold commas, and the sum cannot. */
export function sumIn(text: string): number {
  return Number(text.slice(text.lastIndexOf(',') + 1, -1));
}
