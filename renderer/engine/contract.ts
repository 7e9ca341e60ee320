export * from '../../core/engine/contract/desktop.js';
export * from '../../core/engine/contract/index.js';
