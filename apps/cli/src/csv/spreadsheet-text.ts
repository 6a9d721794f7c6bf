// A spreadsheet guesses the type of every cell, even of one in quotes. These are the texts that it
// may take for something else. The mark itself is among them, so that it can be taken off again.
const MISREAD = new RegExp(
  [
    // A formula, a number, a date or a time, also in full-width characters.
    /^[\s'=+\-@.,%\p{N}\p{Sc}\u2212\uff0b\uff0d\uff1d\uff20]/u,
    // An accountant's negative number.
    /^\(\P{L}*\)$/u,
    // A truth value, or an error such as #REF!.
    /^(true|false|#n\/a|#\S+[!?])\s*$/u,
    // A date such as "March 5" or "SEPT2".
    /^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[\s.,/-]*\d[\d\s.,:/-]*$/u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'iu',
);

/** Spreadsheets leave this as it is, and a database can read it as a time. */
const UTC_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;
/** They also leave the address of a user who is not logged in, unless its dots could part thousands. */
const IP_ADDRESS = /^(?!\d+(\.\d{3}){3}$)(\d{1,3}(\.\d{1,3}){3}|[\da-f]{1,4}(:[\da-f]{1,4}){7})$/i;

/** Puts an apostrophe before a text that a spreadsheet would change or run. */
export function asSpreadsheetText(text: string): string {
  return MISREAD.test(text) && !UTC_TIME.test(text) && !IP_ADDRESS.test(text) ? `'${text}` : text;
}
