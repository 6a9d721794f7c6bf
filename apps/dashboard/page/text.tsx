import type { VNode } from 'preact';
import { printable } from '../../../libs/observability/src/printable.js';

/** Somebody's own words. They can neither hide characters nor reorder the text around them. */
export function Text({ children }: { readonly children: string }): VNode {
  return <bdi>{printable(children)}</bdi>;
}

/** A link only if the address is http or https. */
export function Link({
  href,
  children,
}: {
  readonly href?: string;
  readonly children: string;
}): VNode {
  const text = <Text>{children}</Text>;
  if (href === undefined || !/^https?:\/\//i.test(href)) return text;
  return (
    <a href={href} target="_blank" rel="noopener noreferrer">
      {text}
    </a>
  );
}
