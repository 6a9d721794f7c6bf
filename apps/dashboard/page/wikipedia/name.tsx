import type { VNode } from 'preact';
import type { Named } from '../../src/wikipedia/views.js';
import { Link } from '../text.js';

/** A page's title or a user's name. */
export function Name({ of, class: kind }: { readonly of: Named; readonly class: string }): VNode {
  return (
    <span class={kind}>
      <Link href={of.url}>{of.text}</Link>
    </span>
  );
}
