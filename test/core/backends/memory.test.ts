import { MemoryBackend } from '../../../core/backends/memory.js';
import { describeBackend } from './conformance.js';

describeBackend('MemoryBackend', async () => new MemoryBackend());
