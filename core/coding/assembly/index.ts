export { combine } from './combine';
export { findCut } from './cut';
