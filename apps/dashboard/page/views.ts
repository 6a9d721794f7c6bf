/** Each view's label, and its value of the parameter `view`. */
export const VIEWS = { Live: undefined, History: 'history', Job: 'job' } as const;

export type ViewName = keyof typeof VIEWS;

export const VIEW_NAMES = Object.keys(VIEWS) as readonly ViewName[];

export function viewIn(address: URLSearchParams): ViewName {
  return VIEW_NAMES.find((name) => VIEWS[name] === address.get('view')) ?? 'Live';
}
