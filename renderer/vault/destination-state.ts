import { count, type DestinationHealth } from '../engine/contract.js';
import type { Tone } from '../engine/job-outcome.js';

/** How one vault's part of a destination stands, in a few words. */
export function destinationState({ online, leaving, shards, damagedRecords }: DestinationHealth): {
  tone: Tone;
  text: string;
} {
  if (!online) return { tone: 'warn', text: 'Offline' };
  const faults = [
    shards.corrupt > 0 && `${shards.corrupt.toLocaleString('en-US')} corrupt`,
    shards.missing > 0 && `${shards.missing.toLocaleString('en-US')} missing`,
    damagedRecords > 0 && count(damagedRecords, 'bad record'),
  ].filter(Boolean);
  if (faults.length > 0) return { tone: 'bad', text: faults.join(', ') };
  return leaving ? { tone: 'plain', text: 'Being emptied' } : { tone: 'good', text: 'Healthy' };
}
