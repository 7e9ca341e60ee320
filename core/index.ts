export type { Space, StorageBackend, StoredObject } from './backends/backend.js';
export { LocalFileBackend, type LocalFileBackendOptions } from './backends/local.js';
export { MemoryBackend } from './backends/memory.js';
export { ShardkeepError, type ErrorCode } from './platform/errors.js';
