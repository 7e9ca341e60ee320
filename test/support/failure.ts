import { expect } from 'vitest';
import type { ErrorCode } from '../../core/platform/errors.js';

/** For `toThrow`: a ShardkeepError with this code, whose message holds the text. */
export function failure(code: ErrorCode, text = '') {
  return expect.objectContaining({
    name: 'ShardkeepError',
    code,
    message: expect.stringContaining(text),
  });
}
