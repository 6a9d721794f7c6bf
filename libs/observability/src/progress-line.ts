const CLEAR_LINE = '\r\x1b[K';
const REFRESH_MS = 100;

let isOnScreen = false;

/** Keeps one line up to date on the terminal. Returns the way to remove it. */
export function showProgressLine(textNow: () => string): () => void {
  const show = (): void => {
    process.stderr.write(`${CLEAR_LINE}${textNow()}`);
    isOnScreen = true;
  };
  const timer = setInterval(show, REFRESH_MS);
  show();
  return () => {
    clearInterval(timer);
    eraseProgressLine();
  };
}

/** Makes room for a line of the log. The next refresh draws the progress below that. */
export function eraseProgressLine(): void {
  if (isOnScreen) process.stderr.write(CLEAR_LINE);
  isOnScreen = false;
}
