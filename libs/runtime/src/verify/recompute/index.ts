export { findRecomputeObstacle } from './obstacle.js';
export { recompute, type Recomputed } from './recompute.js';
