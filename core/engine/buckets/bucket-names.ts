import type { VaultConfig } from '../home/config.js';

const NAME_LENGTH_MIN = 3;
const NAME_LENGTH_MAX = 63;
const ID_LENGTH = 8;

/** By S3's rules, which make every name a host name too. */
export function isBucketName(name: string): boolean {
  return (
    name.length >= NAME_LENGTH_MIN &&
    name.length <= NAME_LENGTH_MAX &&
    name.split('.').every((label) => /^[a-z0-9]([a-z0-9-]*[a-z0-9])?$/.test(label)) &&
    !/^\d+\.\d+\.\d+\.\d+$/.test(name)
  );
}

function plainForm(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, NAME_LENGTH_MAX - ID_LENGTH - 1)
    .replace(/^-|-$/g, '');
}

/** `My Photos` is `my-photos`. Where that is taken or too short, the start of its id follows. */
export function byBucketName(vaults: readonly VaultConfig[]): Map<string, VaultConfig> {
  const named = new Map(vaults.filter(({ name }) => isBucketName(name)).map((it) => [it.name, it]));
  for (const vault of vaults.filter(({ name }) => !isBucketName(name))) {
    const plain = plainForm(vault.name);
    const isFree = isBucketName(plain) && !named.has(plain);
    named.set(isFree ? plain : `${plain || 'vault'}-${vault.id.slice(0, ID_LENGTH)}`, vault);
  }
  return named;
}
