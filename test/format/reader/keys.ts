// docs/format.md, "Keys".
import { scryptSync } from 'node:crypto';
import { symbolAt } from './code.js';
import { derive, hex, must, range, sha256, unhex, unseal } from './notation.js';

export interface KeyFile {
  vault: string;
  generation: string;
  k: number;
  shares: { index: number; value: string }[];
  check: string;
  scrypt: { salt: string; costLog2: number } | null;
  wrappedKey: string;
}

function passphraseKey({ scrypt }: KeyFile, passphrase = ''): Buffer {
  if (!scrypt) return Buffer.alloc(0);
  const N = 2 ** scrypt.costLog2;
  return scryptSync(passphrase.normalize('NFKC'), unhex(scrypt.salt), 32, {
    N,
    r: 8,
    p: 1,
    maxmem: 2048 * N,
  });
}

/** The vault key, from the key files of one generation. */
export function keyFromShares(files: KeyFile[], passphrase?: string): Buffer {
  const first = files[0]!;
  const shares = new Map(
    files.flatMap((file) => file.shares).map(({ index, value }) => [index, unhex(value)]),
  );
  must(shares.size >= first.k, 'k shares open the key');
  const known = [...shares].slice(-first.k);
  const values = Buffer.concat(range(first.k).map((x) => symbolAt(x, known)));
  must(hex(derive(values, 'split check')) === first.check, 'the shares match their check');
  const wrappingKey = derive(Buffer.concat([values, passphraseKey(first, passphrase)]), 'wrap');
  return unseal(wrappingKey, `key ${first.vault} ${first.generation}`, unhex(first.wrappedKey));
}

export function keyFromSheet(text: string): Buffer {
  const digits = /^SK1(\w{56})$/.exec(text.replaceAll('-', ''))?.[1];
  must(digits, 'a recovery key is SK1 and 56 digits');
  let number = 0n;
  for (const digit of digits)
    number = 32n * number + BigInt('0123456789ABCDEFGHJKMNPQRSTVWXYZ'.indexOf(digit));
  const bytes = unhex(number.toString(16).padStart(70, '0'));
  const key = bytes.subarray(0, 32);
  must(
    sha256(key).subarray(0, 3).equals(bytes.subarray(32)),
    'a recovery key matches its checksum',
  );
  return key;
}
