import process from 'node:process';

/** Other people's recordings of Wikimedia's feeds. docs/testing.md lists them. */
export const DATA = process.env.WIKI_TEST_DATA || '../shared/data';
