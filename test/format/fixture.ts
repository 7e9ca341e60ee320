import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Manifest } from './manifest.js';

export const FIXTURE = join(import.meta.dirname, '../fixtures/format-1');

export const expected = JSON.parse(
  readFileSync(join(FIXTURE, 'expected.json'), 'utf8'),
) as Manifest;
