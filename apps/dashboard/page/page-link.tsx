import type { ComponentChildren, VNode } from 'preact';
import { addressWith, go, useAddress, type Changes } from './address.js';

interface Props {
  readonly to: Changes;
  readonly isCurrent?: boolean;
  readonly children: ComponentChildren;
}

/** A link within the dashboard. A plain click follows it without loading the page again. */
export function PageLink({ to, isCurrent = false, children }: Props): VNode {
  // The link keeps the other parameters, so it must follow them.
  useAddress();
  return (
    <a
      href={addressWith(to)}
      aria-current={isCurrent ? 'page' : undefined}
      onClick={(event) => {
        if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
        event.preventDefault();
        go(to);
      }}
    >
      {children}
    </a>
  );
}
