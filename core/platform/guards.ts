import { ShardkeepError } from './errors.js';

function describe(value: unknown): string {
  if (typeof value === 'number' || value === null || value === undefined) return String(value);
  return Array.isArray(value) ? 'an array' : `a value of type ${typeof value}`;
}

export function invalidArgument(name: string, expected: string, value: unknown): ShardkeepError {
  return new ShardkeepError(
    'invalid-argument',
    `${name} must be ${expected}, but it is ${describe(value)}.`,
  );
}

export function requireInteger(name: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw invalidArgument(name, `a whole number from ${min} to ${max}`, value);
  }
}

export function requireBytes(name: string, value: unknown): asserts value is Uint8Array {
  if (!(value instanceof Uint8Array)) throw invalidArgument(name, 'a Uint8Array', value);
}
