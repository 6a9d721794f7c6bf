import type { RefObject } from 'preact';
import { useEffect, useState } from 'preact/hooks';

const ROWS = '.rows';

/**
 * Whether a pointer is pressing on one of the area's lists, or the keyboard's focus is in one. It
 * listens on the document, because a list that is removed, or left while pressed, tells nobody.
 */
export function useInUse(area: RefObject<HTMLElement | null>): boolean {
  const [isPressed, setPressed] = useState(false);
  const [isFocused, setFocused] = useState(false);
  const isInList = (target: EventTarget | null): boolean =>
    target instanceof Element && area.current?.contains(target.closest(ROWS)) === true;
  const hasFocus = (): boolean => isInList(document.querySelector(':focus-visible'));

  useEffect(() => {
    const listening = new AbortController();
    const on = (names: string[], listener: (event: Event) => void): void => {
      for (const name of names) document.addEventListener(name, listener, listening);
    };
    on(['pointerdown'], ({ target }) => {
      setPressed(isInList(target));
    });
    // The click comes after the release, and must still find its row.
    on(['pointerup', 'pointercancel', 'contextmenu'], () => setTimeout(setPressed, 100, false));
    on(['focusin', 'focusout', 'keyup'], () => {
      setFocused(hasFocus());
    });
    return () => {
      listening.abort();
    };
  }, []);
  return isPressed || (isFocused && hasFocus());
}
