import { Cli } from '../support/cli.js';
import { Computer, protectedWorld, type World } from '../support/world.js';

/** The vault is set up in this process, which is quicker than a command for each step. */
export async function protectedCli(options: Parameters<typeof protectedWorld>[0] = {}) {
  const made = await protectedWorld(options);
  return { ...made, cli: new Cli(made.computer.home) };
}

/** A new home that has these of the world's destinations, and no vault. */
export async function freshCli(world: World, destinations: string[]): Promise<Cli> {
  const computer = new Computer(world);
  await computer.add(destinations);
  return new Cli(computer.home);
}
