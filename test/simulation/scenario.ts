// One seeded life of a vault: edits, jobs, faults in the middle of jobs, and harm between them.
import assert from 'node:assert';
import fs from 'node:fs';
import { join } from 'node:path';
import type { JobRequest, VaultStatus } from '../../core/engine/contract/index.js';
import type { Engine } from '../../core/engine/engine.js';
import { HOUR_MS } from '../../core/platform/clock.js';
import { range } from '../../core/platform/collections.js';
import { hasCode } from '../../core/platform/errors.js';
import { environment } from './determinism.js';
import type { Interceptor } from './machine-room.js';
import { Rig, VAULT } from './rig.js';
import { isDropped, reorder, type Sabotage } from './sabotage.js';
import { systemError, type Volume } from './volume.js';

const STEPS = 7;
const LEVELS = ['1-of-2', '1-of-3', '2-of-3', '2-of-4', '3-of-5', '3-of-5'];
const LOCAL_PARITIES = ['128:2', '128:2', '4:1', '1:0'];

const STEP_WEIGHTS = {
  protect: 7,
  prune: 4,
  repair: 2,
  recode: 2,
  move: 1,
  schedule: 1,
  rot: 3,
  unplug: 2,
  plugIn: 1,
  replace: 1,
  rollBack: 1,
  loseState: 1,
};
const FAULT_WEIGHTS = {
  none: 5,
  kill: 2,
  powerCut: 4,
  oneError: 2,
  diskFails: 1,
  diskFills: 1,
  yank: 1,
};
const WRITING_CALLS = ['create', 'write', 'sync-file', 'sync-folder', 'rename', 'unlink', 'mkdir'];

export class Scenario {
  readonly log: string[] = [];
  readonly #rig: Rig;
  /** The snapshots that have been promised, and that no prune has been allowed to take. */
  #promised = new Set<string>();
  /** Destinations with damage that no check has seen, so that the status cannot know of it. */
  readonly #rotten = new Set<string>();
  readonly #earlier = new Map<string, Volume>();
  #status!: VaultStatus;

  constructor(
    seed: number,
    private readonly sabotage?: Sabotage,
  ) {
    this.#rig = new Rig(seed);
  }

  async run(): Promise<void> {
    try {
      await this.#setUp();
      for (let step = 0; step < STEPS; step++) {
        this.#rig.clock.time += HOUR_MS;
        await this.#steps[this.#rig.dice.weighted(STEP_WEIGHTS)]();
      }
      await this.#healCompletely();
      await this.#damageBeyondTolerance();
    } finally {
      this.#rig.dispose();
    }
  }

  /** How many more destinations can be harmed within what the user has been told. */
  get #spare(): number {
    return (
      this.#status.tolerance.destinations -
      this.#rig.room.online().filter((name) => this.#rotten.has(name)).length
    );
  }

  get #members(): string[] {
    return this.#status.destinations.map(({ name }) => name);
  }

  readonly #steps: Record<keyof typeof STEP_WEIGHTS, () => Promise<unknown>> = {
    protect: () => {
      this.#rig.source.edit(1 + this.#rig.dice.below(3), this.#rig.clock.time);
      return this.#job({ kind: 'protect', folder: this.#rig.source.path });
    },
    prune: async () => {
      const last = 1 + this.#rig.dice.below(2);
      const kept = (await this.#rig.engine().call('snapshots', { vault: VAULT }))
        .slice(-last)
        .map(({ id }) => id);
      this.#promised = new Set(kept.filter((id) => this.#promised.has(id)));
      await this.#job({ kind: 'prune', vault: VAULT, retention: { last } });
    },
    repair: () =>
      this.#job({ kind: 'repair', vault: VAULT, knownOnly: this.#rig.dice.chance(0.4) }),
    recode: () =>
      this.#job({
        kind: 'set',
        vault: VAULT,
        level: this.#rig.dice.pick(LEVELS),
        localParity: this.#rig.dice.pick(LOCAL_PARITIES),
      }),
    move: () => {
      const { dice, room } = this.#rig;
      return this.#job({
        kind: 'set',
        vault: VAULT,
        to: dice.some([...room.volumes.keys()], 2 + dice.below(4)),
      });
    },
    schedule: () => {
      this.#rig.clock.time += 200 * HOUR_MS;
      return this.#withFault('whatever is due', (engine) => engine.call('runDue', {}), false);
    },
    rot: () => this.#harm('rot', (name) => this.#rot(name)),
    unplug: () => this.#harm('unplug', (name) => void this.#rig.room.unplugged.add(name)),
    plugIn: () => {
      this.log.push('plug in everything');
      this.#rig.room.unplugged.clear();
      return this.#look();
    },
    replace: () =>
      this.#harm('replace', async (name) => {
        await this.#rig
          .engine()
          .call('replaceDestination', { destination: name, location: this.#rig.installDisk(name) });
        this.#earlier.delete(name);
      }),
    rollBack: () =>
      this.#harm('roll back', (name) => {
        const earlier = this.#earlier.get(name);
        if (earlier) this.#rig.room.volumes.set(name, earlier.clone());
        this.#rotten.add(name);
      }),
    loseState: async () => {
      this.log.push('lose the keys and caches');
      this.#rig.room.unplugged.clear();
      fs.rmSync(join(this.#rig.home, 'vaults'), { recursive: true });
      await this.#look();
    },
  };

  async #setUp(): Promise<void> {
    const { dice, source, clock, room } = this.#rig;
    const engine = this.#rig.engine();
    const names = range(3 + dice.below(4)).map((index) => `d${index}`);
    for (const name of names) {
      await engine.call('addDestination', {
        name,
        location: this.#rig.installDisk(name),
        group: `g${dice.below(5)}`,
      });
    }
    source.edit(5, clock.time);
    const [level, to] = [dice.pick(LEVELS), dice.chance(0.7) ? names : names.slice(1)];
    this.log.push(`protect at ${level} on ${to}`);
    this.#keep(await engine.run({ kind: 'protect', folder: source.path, level, to }));
    for (const [name, volume] of room.volumes) this.#earlier.set(name, volume.clone());
  }

  #keep(result: object): void {
    if ('snapshot' in result) this.#promised.add((result.snapshot as { id: string }).id);
    if ('status' in result) this.#status = result.status as VaultStatus;
  }

  async #harm(what: string, harm: (name: string) => Promise<void> | void): Promise<void> {
    const { dice, room } = this.#rig;
    if (this.#spare < 1) return this.#job({ kind: 'repair', vault: VAULT });
    const name = dice.pick(room.online().filter((it) => this.#members.includes(it)));
    this.log.push(`${what} ${name}`);
    await harm(name);
    await this.#look();
  }

  #rot(name: string): void {
    const { dice, room } = this.#rig;
    const volume = room.volumes.get(name)!;
    this.#rotten.add(name);
    for (const path of dice.some(volume.files(), 1 + dice.below(8))) {
      volume.tamper(path, (data) => {
        const at = dice.below(data.length + 1);
        // A marker that is gone makes an offline destination, which is a step of its own.
        const kind = dice.below(path.includes('marker') ? 3 : 4);
        return [
          data.fill(0x5a, at, Math.min(data.length, at + 1 + dice.below(200))),
          data.subarray(0, at),
          dice.bytes(data.length),
          undefined,
        ][kind];
      });
    }
  }

  #job(request: JobRequest): Promise<void> {
    const { kind, ...details } = request;
    const shown = JSON.stringify({ ...details, vault: undefined, folder: undefined });
    const run = async (engine: Engine, isFaultless: () => boolean) => {
      const result = await engine.run(request);
      // A dead process tells nobody anything.
      if (!environment.killed) this.#keep(result);
      if (request.kind !== 'repair' || request.knownOnly || !isFaultless()) return;
      for (const { name, online } of this.#status.destinations)
        if (online) this.#rotten.delete(name);
    };
    return this.#withFault(`${kind} ${shown}`, run, kind === 'set');
  }

  async #withFault(
    what: string,
    work: (engine: Engine, isFaultless: () => boolean) => Promise<unknown>,
    changesTolerance: boolean,
  ) {
    const { dice, room } = this.#rig;
    const [spareBefore, promisedBefore, onlineBefore] = [
      this.#spare,
      [...this.#promised],
      room.online(),
    ];
    const keepsTolerance =
      !changesTolerance && !this.#status.problems.some(({ kind }) => kind === 'change-unfinished');
    const fault = dice.weighted(FAULT_WEIGHTS);
    // Most calls only read, so counting just the writes puts more faults where they hurt.
    const writesOnly = fault !== 'oneError' || dice.chance(0.5);
    let callsLeft = dice.below(this.#members.length * dice.pick([12, 30, 30, 70]));
    let struck: string | undefined;
    const intercept: Interceptor = (call, volume, path) => {
      const counts = !writesOnly || WRITING_CALLS.includes(call);
      if (fault !== 'none' && counts && callsLeft-- === 0) {
        struck = volume;
        this.log.push(
          `  ${fault} at ${call} ${volume}/${path.join('/').replace(/([0-9a-f]{6})[0-9a-f]{10,}/g, '$1')}`,
        );
        environment.killed = fault === 'kill' || fault === 'powerCut';
        if (fault === 'yank' && spareBefore > 0) {
          room.unplugged.add(volume);
          room.volumes.get(volume)?.cutPower(dice);
        }
        if (fault === 'oneError') throw systemError('EIO');
      }
      if (environment.killed) throw new Error('killed');
      if (volume === struck && fault === 'diskFails' && counts) throw systemError('EIO');
      if (volume === struck && fault === 'diskFills' && ['write', 'create', 'mkdir'].includes(call))
        throw systemError('ENOSPC');
      if (isDropped(call, this.sabotage)) return 'skip';
    };

    this.log.push(what);
    const engine = this.#rig.engine({
      disk: room.disk(intercept),
      wrap: (backend) => reorder(backend, this.sabotage),
    });
    await work(engine, () => !struck).catch((error: unknown) => {
      if (environment.killed) return;
      this.log.push(`  ${error}`);
      const isExpected =
        hasCode(error, 'too-few-destinations', 'refused', 'offline') ||
        (struck && hasCode(error, 'too-few-shards'));
      if (!isExpected) throw error;
    });
    environment.killed = false;
    if (fault === 'powerCut') for (const volume of room.volumes.values()) volume.cutPower(dice);

    // What could be lost before a job can still be lost after it, however it ended.
    if (struck && keepsTolerance && spareBefore > 0)
      await this.#expectSurvival(onlineBefore, spareBefore, promisedBefore);
    await this.#look();
  }

  /** Asks for the status, and holds the vault to it. */
  async #look(): Promise<void> {
    const { room } = this.#rig;
    this.#status = await this.#rig.engine().call('status', { vault: VAULT });
    const { verdict, tolerance, problems } = this.#status;
    this.log.push(
      `  => ${verdict}, can lose ${tolerance.destinations} of ${this.#members}: ${problems.map(({ kind }) => kind)}`,
    );
    assert.notEqual(verdict, 'lost', 'The status says that data is lost.');
    if (this.#spare > 0)
      await this.#expectSurvival(room.online(), this.#spare, [...this.#promised]);
    else await this.#expectSurvival([...room.volumes.keys()], 0, [...this.#promised]);
  }

  async #expectSurvival(disks: string[], lossCount: number, snapshots: string[]): Promise<void> {
    const candidates = disks.filter(
      (name) => this.#members.includes(name) && !this.#rotten.has(name),
    );
    const gone = this.#rig.dice.some(candidates, lossCount);
    if (gone.length > 0) this.log.push(`  restore without ${gone}`);
    await this.#rig.withFreshEyes(
      disks.filter((name) => !gone.includes(name)),
      async (vault) => {
        for (const id of snapshots)
          assert(
            await this.#rig.restores(vault, id),
            `Snapshot ${id.slice(0, 8)} does not restore.`,
          );
        // Nobody was told of these, but whatever is listed must be whole.
        for (const { id } of gone.length === 0 ? vault.history.snapshots : []) {
          assert(
            snapshots.includes(id) || (await this.#rig.restores(vault, id)),
            `Snapshot ${id.slice(0, 8)} is listed, but does not restore.`,
          );
        }
      },
    );
  }

  /** With every disk back, one repair must be all that it takes. */
  async #healCompletely(): Promise<void> {
    this.log.push('plug in everything, and repair');
    this.#rig.room.unplugged.clear();
    const { status } = await this.#rig.engine().run({ kind: 'repair', vault: VAULT });
    assert.deepEqual(
      status.problems.filter(({ kind }) => kind !== 'forked'),
      [],
    );
    assert.equal(status.repairable, false);
    this.#rotten.clear();
    await this.#look();
  }

  async #damageBeyondTolerance(): Promise<void> {
    const { dice, room } = this.#rig;
    this.log.push('damage everything');
    for (const name of this.#members)
      for (let round = dice.below(4); round > 0; round--) this.#rot(name);
    await this.#rig
      .withFreshEyes(room, async (vault) => {
        for (const { id } of vault.history.snapshots.slice(-2)) await this.#rig.restores(vault, id);
      })
      .catch((error: unknown) => {
        if (!hasCode(error, 'too-few-shards', 'damaged')) throw error;
      });
  }
}
