// A pass over a folder keeps its place in the thread that began it, and gives one page a task.
import { ShardkeepError } from '../../platform/errors.js';
import { scan } from './scan.js';
import { walk } from './walk.js';

const PASSES = { scan, walk };

export type PassName = keyof typeof PASSES;
export type PassInput<Name extends PassName> = Parameters<(typeof PASSES)[Name]>[0];
export type PassPage<Name extends PassName> =
  ReturnType<(typeof PASSES)[Name]> extends Generator<infer Page> ? Page : never;

const underWay = new Map<number, Generator<unknown, void>>();
let nextId = 0;

export function startPass({ name, input }: { name: PassName; input: unknown }): number {
  underWay.set(nextId, PASSES[name](input as PassInput<'walk'>));
  return nextId++;
}

/** Undefined at the end. */
export function continuePass(id: number): unknown {
  const pass = underWay.get(id);
  if (!pass) throw new ShardkeepError('internal', 'The worker that read the folder has ended.');
  return pass.next().value;
}

export function endPass(id: number): void {
  underWay.delete(id);
}
