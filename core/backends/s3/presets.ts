// Imports nothing from Node, so that the contract can pass it on to the renderer.
import { ShardkeepError } from '../../platform/errors.js';
import { parseRegion, resolveS3Server, type S3Server } from './address.js';

export type S3PresetId = 'aws' | 'b2' | 'r2' | 'wasabi' | 'self-hosted';

export interface S3PresetField {
  name: 'region' | 'accountId' | 'endpoint';
  label: string;
  example: string;
  hint: string;
  required: boolean;
}

export type S3PresetValues = Partial<Record<S3PresetField['name'], string>>;

export interface S3Preset {
  id: S3PresetId;
  label: string;
  /** What the user gives besides the bucket and the keys. */
  fields: readonly S3PresetField[];
  /** Where to get the keys. */
  keysHint: string;
  /** Throws `invalid-argument` for a value that is missing or cannot be right. */
  resolve(values: S3PresetValues): S3Server;
}

function given(value: string | undefined, what: string): string {
  if (!value?.trim()) throw new ShardkeepError('invalid-argument', `Give the ${what}.`);
  return value.trim();
}

/** The consoles show a bucket's endpoint more plainly than its region, so either will do. */
function regionalServer(typed: string | undefined, domain: string): S3Server {
  const value = given(typed, 'region').toLowerCase();
  const [, region, pastedDomain] = /\bs3\.([^./]+)\.([^/]+)/.exec(value) ?? [];
  const code = parseRegion(region && pastedDomain === domain ? region : value);
  return resolveS3Server({ endpoint: `s3.${code}.${domain}` });
}

function r2Server(typed: string | undefined): S3Server {
  const [, account] =
    /^(?:https:\/\/)?([\da-f]{32}(?:\.eu|\.fedramp)?)(?:\.r2\.cloudflarestorage\.com(?:\/.*)?)?$/.exec(
      given(typed, 'account ID').toLowerCase(),
    ) ?? [];
  if (!account) {
    throw new ShardkeepError(
      'invalid-argument',
      'A Cloudflare account ID has 32 characters, each a digit or a letter from a to f.',
    );
  }
  return resolveS3Server({ endpoint: `${account}.r2.cloudflarestorage.com` });
}

function regionField(example: string, hint: string, required = true): S3PresetField {
  return { name: 'region', label: 'Region', example, hint, required };
}

/** In the order in which to offer them. */
export const S3_PRESETS: readonly S3Preset[] = [
  {
    id: 'aws',
    label: 'Amazon S3',
    fields: [regionField('eu-central-1', 'The code beside the bucket in the S3 console.')],
    keysHint: 'In the IAM console, open a user, then Security credentials, then Create access key.',
    resolve: ({ region }) => resolveS3Server({ region: given(region, 'region') }),
  },
  {
    id: 'b2',
    label: 'Backblaze B2',
    fields: [
      regionField('us-west-004', "The middle of the bucket's endpoint, or that whole endpoint."),
    ],
    keysHint:
      'Under Application Keys, add a key that can read and write. The keyID is the access key ID, and the applicationKey is the secret. The master key does not work.',
    resolve: ({ region }) => regionalServer(region, 'backblazeb2.com'),
  },
  {
    id: 'r2',
    label: 'Cloudflare R2',
    fields: [
      {
        name: 'accountId',
        label: 'Account ID',
        example: '0123456789abcdef0123456789abcdef',
        hint: 'On the R2 overview page. For a bucket in the EU jurisdiction, add ".eu".',
        required: true,
      },
    ],
    keysHint:
      'On the R2 overview page, manage API tokens and create one with Object Read & Write. Use its Access Key ID and Secret Access Key.',
    resolve: ({ accountId }) => r2Server(accountId),
  },
  {
    id: 'wasabi',
    label: 'Wasabi',
    fields: [regionField('eu-central-1', 'The code beside the bucket in the Wasabi console.')],
    keysHint: 'In the Wasabi console, open Access Keys and create one.',
    resolve: ({ region }) => regionalServer(region, 'wasabisys.com'),
  },
  {
    id: 'self-hosted',
    label: 'Self-hosted or other',
    fields: [
      {
        name: 'endpoint',
        label: 'Endpoint',
        example: 'https://nas.example.com:9000',
        hint: "The address of the server's S3 service, without the bucket.",
        required: true,
      },
      regionField('us-east-1', 'Leave it empty unless the server has been given one.', false),
    ],
    keysHint: 'Whoever runs the server (Ceph, MinIO, Garage or another) makes the keys.',
    resolve: ({ endpoint, region }) =>
      resolveS3Server({ endpoint: given(endpoint, 'endpoint'), region, pathStyle: true }),
  },
];
