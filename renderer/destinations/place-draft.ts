import {
  S3_PRESETS,
  ShardkeepError,
  type CallInput,
  type DestinationInfo,
} from '../engine/contract.js';

/** A folder or a bucket, as it is being typed. */
export interface PlaceDraft {
  kind: 'folder' | 's3';
  path: string;
  preset: string;
  region: string;
  accountId: string;
  endpoint: string;
  pathStyle: boolean;
  bucket: string;
  prefix: string;
  accessKeyId: string;
  secretAccessKey: string;
}

export function emptyPlace(like?: DestinationInfo['place']): PlaceDraft {
  const server = like?.kind === 's3' ? like : undefined;
  return {
    kind: like?.kind ?? 'folder',
    path: '',
    preset: server?.endpoint ? 'self-hosted' : 'aws',
    region: server?.region ?? '',
    accountId: '',
    endpoint: server?.endpoint ?? '',
    pathStyle: server?.endpoint ? server.pathStyle : true,
    bucket: '',
    prefix: '',
    accessKeyId: '',
    secretAccessKey: '',
  };
}

export const presetOf = ({ preset }: PlaceDraft) => S3_PRESETS.find(({ id }) => id === preset)!;

function filled(typed: string, what: string): string {
  if (!typed.trim()) throw new ShardkeepError('invalid-argument', `Give the ${what}.`);
  return typed.trim();
}

/** Keys are pasted, often with a space at the end. */
export function credentialsOf(typed: Pick<PlaceDraft, 'accessKeyId' | 'secretAccessKey'>) {
  return {
    accessKeyId: filled(typed.accessKeyId, 'access key ID'),
    secretAccessKey: filled(typed.secretAccessKey, 'secret access key'),
  };
}

/** Throws `invalid-argument` for what is missing or cannot be right. */
export function placeOf(draft: PlaceDraft): CallInput<'testDestination'> {
  if (draft.kind === 'folder') {
    filled(draft.path, 'folder');
    return { location: draft.path };
  }
  const server = presetOf(draft).resolve({ ...draft, region: draft.region.trim() || undefined });
  const bucket = filled(draft.bucket, 'bucket').replace(/^s3:\/\//i, '');
  const path = `${bucket}/${draft.prefix.trim()}`.split('/').filter(Boolean).join('/');
  return {
    location: `s3://${path}`,
    endpoint: server.endpoint ?? undefined,
    region: server.region,
    pathStyle: draft.preset === 'self-hosted' ? draft.pathStyle : server.pathStyle,
    credentials: credentialsOf(draft),
  };
}

/** The folder's or the bucket's own name, with a number if that is taken. */
export function suggestedName({ kind, path, bucket }: PlaceDraft, taken: string[]): string {
  const parts = (kind === 'folder' ? path : bucket.replace(/^s3:\/\//i, ''))
    .split(/[\\/]/)
    .filter((part) => part.trim());
  const base = (kind === 'folder' ? parts.at(-1) : parts[0])?.trim() ?? '';
  const isTaken = (name: string) => taken.some((it) => it.toLowerCase() === name.toLowerCase());
  let name = base;
  for (let number = 2; isTaken(name); number++) name = `${base} ${number}`;
  return name;
}
