import type { Command } from 'commander';
import { ifGiven, parseLimit, parsePositiveLimit } from '../../flags.js';

export interface LimitFlags {
  group?: string;
  quota?: string;
  readBudget?: string;
}

export interface PlaceFlags extends LimitFlags {
  endpoint?: string;
  region?: string;
  pathStyle?: boolean;
}

export function addLimitFlags(command: Command): Command {
  return command
    .option('--group <group>', 'one name for destinations that can fail together: a disk, a house')
    .option('--quota <size>', 'the most to store there, like 500G, or none')
    .option('--read-budget <size>', 'the most that scheduled checks read in a month, or none');
}

export function addPlaceFlags(command: Command): Command {
  return addLimitFlags(command)
    .optionsGroup('For a bucket (its keys are in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY):')
    .option('--endpoint <url>', 'the server, for any provider but AWS')
    .option('--region <region>', "the bucket's region")
    .option('--path-style', "put the bucket's name in the path, as self-hosted servers expect");
}

export function limitsOf({ group, quota, readBudget }: LimitFlags) {
  return {
    group,
    quotaBytes: ifGiven(quota, parsePositiveLimit),
    monthlyReadBytes: ifGiven(readBudget, parseLimit),
  };
}

export function placeOf(location: string, flags: PlaceFlags) {
  const { endpoint, region, pathStyle } = flags;
  return { location, endpoint, region, pathStyle, ...limitsOf(flags) };
}
