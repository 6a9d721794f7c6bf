const CONTROLS = 'a, button, select, input, summary';

/**
 * The first click of a double click can open a dialog or move the page. The second must not then
 * work whatever has come under the pointer, so it goes only to the control that had the first.
 */
export function guardDoubleClicks(): void {
  let first: Element | undefined;
  const guard = (event: MouseEvent): void => {
    if (!(event.target instanceof Element)) return;
    const control = event.target.closest(CONTROLS) ?? event.target;
    if (event.detail === 1) first = control;
    if (event.detail < 2 || control === first) return;
    event.preventDefault();
    event.stopPropagation();
  };
  for (const name of ['mousedown', 'click'] as const) addEventListener(name, guard, true);
}
