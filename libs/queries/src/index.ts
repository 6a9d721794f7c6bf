export { announceQueries } from './announce.js';
export { askOwner } from './ask-owner.js';
export { Queries } from './queries.js';
export { stateRoutes } from './state-routes.js';
export { storeOf } from './store.js';
