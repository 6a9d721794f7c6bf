import type { ComponentChildren, VNode } from 'preact';

interface Props {
  readonly id: string;
  readonly title: string;
  /** Says above the title that the figures are not the current ones, as in "Paused". */
  readonly mark?: string;
  readonly subtitle?: ComponentChildren;
  readonly aside?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Card({ id, title, mark, subtitle, aside, children }: Props): VNode {
  return (
    <section id={id} class="card" aria-labelledby={`${id}-title`}>
      <div class="card-head">
        <div>
          <h2 id={`${id}-title`} tabIndex={-1}>
            {title}
          </h2>
          {mark && <span class="mark">{mark}</span>}
          {subtitle && <p class="quiet">{subtitle}</p>}
        </div>
        {aside}
      </div>
      {children}
    </section>
  );
}

/** Brings a card on screen and gives it the focus, for a choice elsewhere that changes it. */
export function revealCard(id: string): void {
  document.getElementById(`${id}-title`)?.focus({ preventScroll: true });
  document.getElementById(id)?.scrollIntoView({ block: 'nearest' });
}

export function Empty({ children }: { readonly children: ComponentChildren }): VNode {
  return <p class="empty">{children}</p>;
}
