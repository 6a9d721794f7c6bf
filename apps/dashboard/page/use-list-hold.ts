import type { RefObject } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

/** A pointer that has rested for this long is no longer aiming at a row. */
const AIMING_MS = 1_000;

/** Tells `onHold` when somebody starts and stops using a list, whose rows should then keep still. */
export function useListHold(
  list: RefObject<HTMLElement | null>,
  onHold: (isHeld: boolean) => void,
): void {
  const tell = useRef(onHold);
  tell.current = onHold;
  useLayoutEffect(() => {
    if (!list.current) return;
    const ended = new AbortController();
    const uses = { isAiming: false, isReading: false };
    const set = (use: keyof typeof uses) => (isOn: boolean) => {
      if (uses[use] === isOn) return;
      uses[use] = isOn;
      tell.current(uses.isAiming || uses.isReading);
    };
    watchPointer(list.current, set('isAiming'), ended.signal);
    watchKeyboard(list.current, set('isReading'), ended.signal);
    return () => {
      ended.abort();
      tell.current(false);
    };
  }, []);
}

function watchPointer(list: HTMLElement, set: (isOn: boolean) => void, signal: AbortSignal): void {
  let timer: number | undefined;
  const aim = (): void => {
    set(true);
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (signal.aborted) return;
      if (list.matches(':active')) aim();
      else set(false);
    }, AIMING_MS);
  };
  for (const name of ['pointermove', 'pointerdown']) list.addEventListener(name, aim, { signal });
}

/**
 * Reading lasts while the focus goes back up the page, because that is the way to Pause, which must
 * hold what was being read. It ends when the focus goes on past the list, or any control is used.
 */
function watchKeyboard(list: HTMLElement, set: (isOn: boolean) => void, signal: AbortSignal): void {
  // A dialog that Escape closes gives the focus back as if by keyboard, even to a row that was clicked.
  let clicked: EventTarget | null | undefined;
  list.addEventListener(
    'pointerdown',
    ({ target }) => (clicked = (target as Element).closest('button')),
    { signal },
  );
  list.addEventListener('keydown', () => (clicked = undefined), { signal });

  const onFocus = ({ target }: FocusEvent): void => {
    if (!(target instanceof Element)) return;
    if (list.contains(target)) set(target !== clicked && target.matches(':focus-visible'));
    else if (list.compareDocumentPosition(target) & Node.DOCUMENT_POSITION_FOLLOWING) set(false);
  };
  const onUse = (): void => {
    if (!list.contains(document.activeElement)) set(false);
  };
  document.addEventListener('focusin', onFocus, { signal });
  for (const name of ['click', 'input']) document.addEventListener(name, onUse, { signal });
}
