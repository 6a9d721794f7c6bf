import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

interface Props {
  readonly label: string;
  readonly children: ComponentChildren;
}

/** A list that is one tab stop. The arrow keys move among its links, or scroll it if it has none. */
export function Rows({ label, children }: Props): VNode {
  const list = useRef<HTMLOListElement>(null);
  const links = (): HTMLAnchorElement[] => [...(list.current?.querySelectorAll('a') ?? [])];
  const placeStop = (): void => {
    const all = links();
    const stop = all.find((link) => link === document.activeElement) ?? all[0];
    for (const link of all) link.tabIndex = link === stop ? 0 : -1;
    if (list.current) list.current.tabIndex = stop ? -1 : 0;
  };
  useLayoutEffect(placeStop);

  const move = (event: KeyboardEvent): void => {
    const all = links();
    const at = all.findIndex((link) => link === document.activeElement);
    const targets: Record<string, number> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      Home: 0,
      End: all.length - 1,
    };
    const target = targets[event.key];
    if (target === undefined || all.length === 0) return;
    event.preventDefault();
    all[target]?.focus();
  };

  return (
    <ol ref={list} class="rows" aria-label={label} onKeyDown={move} onFocusIn={placeStop}>
      {children}
    </ol>
  );
}
