import type { VNode } from 'preact';
import { PageLink } from './page-link.js';
import { VIEW_NAMES, VIEWS, type ViewName } from './views.js';

export function Tabs({ current }: { readonly current: ViewName }): VNode {
  return (
    <nav class="tabs" aria-label="Views">
      {VIEW_NAMES.map((name) => (
        <PageLink to={{ view: VIEWS[name] }} isCurrent={name === current}>
          {name}
        </PageLink>
      ))}
    </nav>
  );
}
