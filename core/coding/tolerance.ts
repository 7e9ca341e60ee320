// Imports nothing, so that the contract can pass it on to the renderer.

/**
 * How many units (destinations or groups) can be lost, whichever they are, with `needed` shards
 * still left. `holders` has the unit of each distinct shard. It is -1 when too few are left already.
 */
export function lossesSurvived(holders: Iterable<string | number>, needed: number): number {
  const held = new Map<string | number, number>();
  let left = 0;
  for (const holder of holders) {
    held.set(holder, (held.get(holder) ?? 0) + 1);
    left++;
  }
  let losses = -1;
  for (const shardCount of [...held.values()].sort((a, b) => b - a)) {
    if (left < needed) break;
    left -= shardCount;
    losses++;
  }
  return losses;
}
