import assert from 'node:assert';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { StorageOptions } from '../../core/engine/context.js';
import { Connections } from '../../core/engine/destinations/connections.js';
import { Engine } from '../../core/engine/engine.js';
import { Home } from '../../core/engine/home/home.js';
import { quietControl } from '../../core/engine/jobs/running-job.js';
import { restore } from '../../core/operations/restore/restore.js';
import { openVault } from '../../core/operations/session/open-vault.js';
import type { Vault } from '../../core/operations/session/vault.js';
import { VaultState } from '../../core/operations/state/vault-state.js';
import { WorkerPool } from '../../core/workers/pool.js';
import { environment } from './determinism.js';
import { Dice } from './dice.js';
import { MachineRoom, MOUNT_ROOT } from './machine-room.js';
import { SourceFolder } from './source-folder.js';
import { Volume } from './volume.js';

const SCRATCH = fs.existsSync('/dev/shm') ? '/dev/shm' : tmpdir();
const pool = new WorkerPool(0);

export const VAULT = 'source';

/** The real engine, on a fake clock and simulated disks. */
export class Rig {
  readonly dice: Dice;
  readonly room = new MachineRoom();
  readonly folder = fs.realpathSync(fs.mkdtempSync(join(SCRATCH, 'shardkeep-simulation-')));
  readonly home = join(this.folder, 'home');
  readonly source: SourceFolder;
  readonly clock = {
    time: Date.UTC(2030, 0, 1),
    now: () => this.clock.time,
    sleep: async (ms: number) => void (this.clock.time += Math.ceil(ms)),
  };

  constructor(seed: number) {
    this.dice = new Dice(`choices ${seed}`);
    Object.assign(environment, {
      dice: new Dice(`secrets ${seed}`),
      killed: false,
      edits: new Map(),
    });
    this.source = new SourceFolder(join(this.folder, VAULT), this.dice);
  }

  /** As a process that has just started. */
  engine(storage: StorageOptions = { disk: this.room.disk() }): Engine {
    return new Engine({ home: this.home, clock: this.clock, pool, storage });
  }

  /** Returns where it is mounted. */
  installDisk(name: string): string {
    this.room.volumes.set(name, new Volume());
    this.room.unplugged.delete(name);
    return `${MOUNT_ROOT}/${name}`;
  }

  /** Opens the vault as a new computer would, with no key and no cache, from copies of these disks. */
  async withFreshEyes<T>(
    disks: string[] | MachineRoom,
    look: (vault: Vault) => Promise<T>,
  ): Promise<T> {
    const room = Array.isArray(disks) ? this.room.clone(disks) : disks;
    const context = {
      home: new Home(this.home),
      clock: this.clock,
      pool,
      storage: { disk: room.disk() },
      passphrase: undefined,
      emit() {},
    };
    const connections = await Connections.open(context);
    const state = new VaultState(join(this.folder, 'fresh'));
    try {
      const access = { ...connections.access(connections.config.vaults[0]), state };
      return await look(await openVault(access, quietControl(context), { depth: 'chunks' }));
    } finally {
      fs.rmSync(state.folder, { recursive: true, force: true });
    }
  }

  /** Whatever comes out must be exact, and what does not must be reported. Returns whether all did. */
  async restores(vault: Vault, snapshot: string, contentsTime?: number): Promise<boolean> {
    const target = join(this.folder, 'restored');
    try {
      const result = await restore(vault, { target, snapshot });
      const expected = this.source.contentsAt(contentsTime ?? result.snapshot.time);
      const entries = fs
        .readdirSync(target, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile());
      for (const entry of entries) {
        const path = join(entry.parentPath, entry.name);
        const name = path.slice(target.length + 1);
        assert(
          expected.get(name)?.equals(fs.readFileSync(path)),
          `Wrong bytes came out for ${name}.`,
        );
      }
      assert(
        entries.length === expected.size || result.lost.count > 0,
        'A file was left out in silence.',
      );
      return result.lost.count === 0;
    } finally {
      fs.rmSync(target, { recursive: true, force: true });
    }
  }

  dispose(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}
