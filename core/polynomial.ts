export { extend, recover, recoverPolynomial, recoverSource } from './coding/polynomial/codec.js';
export { commit, extendCommitments } from './coding/polynomial/commitments.js';
export { packScalars, unpackScalars } from './coding/polynomial/scalars.js';
