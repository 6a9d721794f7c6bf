const ASCII = /^[ -~]*$/;
/** Vowel signs, as in Devanagari, are marks too. They are no diacritics, and stay. */
const ACCENTS = /(?=\p{M})\p{Diacritic}/gu;
/** Unicode does not split these into a plain letter and an accent. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ...{ Æ: 'AE', Ð: 'D', Đ: 'D', Ħ: 'H', Ł: 'L', Ø: 'O', Œ: 'OE', Þ: 'TH', '’': "'" },
};
const OTHER_LETTERS = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');

/**
 * The form in which a search compares texts: with no case and no accents, and with a space for an
 * underscore, as in a wiki's addresses. It is upper case, which also joins ı with i and ß with ss.
 */
export function searchable(text: string): string {
  const upper = ASCII.test(text)
    ? text.toUpperCase()
    : text
        .normalize('NFKD')
        .replace(ACCENTS, '')
        .normalize('NFC')
        .toLowerCase()
        .toUpperCase()
        .replace(OTHER_LETTERS, (letter) => PLAIN_LETTERS[letter] ?? letter);
  return upper.replaceAll('_', ' ');
}
