import type { FaultAction } from '../../../../tools/test-backend/client';
import type { World } from '../support/world';
import { Administrator } from './administrator';
import { comeToRest, compare, onlyFailing } from './at-rest';
import { EditingDevice } from './editing-device';
import { isLive } from './leaves';
import { Random } from './random';
import { randomFile, randomFileName, randomId, TEAMS } from './random-content';
import { pickDocument, RandomHistories } from './random-histories';
import { drawDevice, drawServer, type StoryContext } from './setup';
import { WriteLog } from './write-log';

const ROUNDS = 3;
const TRANSFERS = ['_changes(?!.*longpoll)', '_bulk_get', '_bulk_docs', '_revs_diff', '_local'];

/** Rounds of edits on a server and two devices. After each, all come to rest and are compared. */
export class Story {
  /** What has happened, with the faults where they first showed. */
  readonly trace: string[] = [];
  readonly faults = new Set<string>();
  private readonly context: StoryContext;
  private readonly histories: RandomHistories;
  private readonly administrator: Administrator;
  private readonly devices: EditingDevice[] = [];

  constructor(world: World, seed: number) {
    const [random, log] = [new Random(seed), new WriteLog()];
    const server = drawServer(random);
    this.context = { world, random, log, server, trace: this.trace };
    this.histories = new RandomHistories(world.site, random, server, log);
    this.administrator = new Administrator(this.context);
    this.trace.push(JSON.stringify(server));
  }

  async play() {
    const { random, log, server } = this.context;
    await this.administrator.createDatabase();
    await this.histories.write({ added: server.documents, changed: 15 });
    await this.join('A', 'B');
    while (++log.round <= ROUNDS) {
      this.trace.push(`Round ${log.round}`);
      await this.editOffline();
      await this.disturbLink();
      await this.site.goOnline();
      if (random.oneIn(2)) await this.editOnline();
      await this.compareAtRest();
    }
    await this.join('C');
  }

  report(fault: string) {
    if (!this.faults.has(fault)) this.trace.push(`FAULT: ${fault}`);
    this.faults.add(fault);
  }

  private get site() {
    return this.context.world.site;
  }

  /** New devices log in for the first time. */
  private async join(...names: string[]) {
    const { random } = this.context;
    const joining = names.map((name) => new EditingDevice(name, drawDevice(random), this.context));
    this.devices.push(...joining);
    for (const { name, setup } of joining) this.trace.push(`${name}: ${JSON.stringify(setup)}`);
    await this.disturbLink();
    await this.compareAtRest(async () => {
      for (const device of joining) await device.start();
    });
  }

  private async editOffline() {
    const { random } = this.context;
    await this.site.goOffline();
    await this.administrator.act(this.devices.map(({ held }) => held));
    for (let step = 0; step < 6; step++) await this.editOnDevice(random.pick(this.devices));
    for (const device of this.devices) {
      const { conflicts } = device.tab.status;
      const id = random.pick([...conflicts].sort());
      if (id) await this.does(`${device.name} resolves "${id}"`, device.resolve(id));
      if (random.oneIn(4)) {
        this.trace.push(`${device.name} writes ${JSON.stringify(await device.saveUnacceptable())}`);
      }
    }
    await random.pick([() => this.attachOnBoth(), () => this.moveAwayFromEditor()])();
    await this.histories.write({ added: 3, changed: 12 });
    if (random.oneIn(3)) await this.administrator.compact();
    if (random.oneIn(3)) {
      const device = random.pick(this.devices);
      await this.does(`${device.name} reloads`, device.start());
    }
  }

  private async editOnline() {
    const { random, log } = this.context;
    this.trace.push('Edits go on during sync');
    for (let step = 0; step < 2; step++) {
      for (const id of await this.histories.write({ added: 1, changed: 4 })) log.raced.add(id);
      for (const device of this.devices) await this.editOnDevice(device);
    }
    if (random.oneIn(3)) await this.does('Sessions expire', this.site.expireSessions());
  }

  private async editOnDevice(device: EditingDevice) {
    const { random, server } = this.context;
    const known = [...device.held.keys()].filter((id) => !device.unacceptable.includes(id));
    const isNew = known.length === 0 || random.oneIn(6);
    const id = isNew ? randomId(random, server.partitioned) : pickDocument(random, known);
    const name = randomFileName(random);
    const edits = {
      saves: () => device.save(id),
      deletes: () => device.remove(id),
      'attaches to': () => device.attach(id, name, randomFile(random, name)),
      'keeps saving': async () => {
        for (let count = 0; count < 7; count++) await device.save(id);
      },
    };
    const verb = isNew ? 'saves' : random.pick(['saves', 'attaches to', ...Object.keys(edits)]);
    await this.does(`${device.name} ${verb} "${id}"`, edits[verb]());
  }

  /** One of the documents that these devices hold, and that nobody has touched in this round. */
  private pickUntouched(devices: EditingDevice[]) {
    const { random, log } = this.context;
    const isShown = (id: string) =>
      devices.every(
        ({ held, unacceptable }) => held.get(id)?.some(isLive) && !unacceptable.includes(id),
      );
    const ids = [...devices[0].held.keys()].filter((id) => isShown(id) && !log.raced.has(id));
    const id: string | undefined = random.pick(ids);
    return id;
  }

  private async attachOnBoth() {
    const { random } = this.context;
    const id = this.pickUntouched(this.devices);
    if (!id) return;
    const name = randomFileName(random);
    for (const device of this.devices) {
      const attached = device.attach(id, name, randomFile(random, name, 9_000));
      await this.does(`${device.name} attaches its own ${name} to "${id}"`, attached);
    }
  }

  private async moveAwayFromEditor() {
    const { random } = this.context;
    const device = random.pick(this.devices);
    const id = this.pickUntouched([device]);
    if (!id) return;
    const team = TEAMS.find((team) => team !== device.setup.scope.teams[0])!;
    await this.does(`The server gives "${id}" to team ${team}`, this.histories.move(id, team));
    await this.does(`${device.name} saves "${id}"`, device.save(id));
  }

  private async disturbLink() {
    const { random } = this.context;
    for (let count = random.below(3); count > 0; count--) {
      const action = random.pick<FaultAction>([
        { type: 'break-after', bytes: random.pick([300, 3_000, 12_000]) },
        { type: 'throttle', bytesPerSecond: 150_000 },
        { type: 'lose-reply' },
        { type: 'cut-reply' },
      ]);
      const match = { path: random.pick(TRANSFERS) };
      const rule = { match, skip: random.below(2), times: 1 + random.below(3), action };
      await this.does(`Link: ${JSON.stringify(rule)}`, this.site.addFault(rule));
    }
  }

  private async compareAtRest(start?: () => Promise<void>) {
    const { random } = this.context;
    const wanted = random.oneIn(8) && this.site.realCouchDb;
    const team = this.devices[0].setup.scope.teams[0];
    const unreadable = wanted ? await this.histories.addUnreadable(team) : undefined;
    if (unreadable) this.trace.push(`No device can store "${unreadable.id}"`);
    await start?.();
    if (unreadable) {
      await onlyFailing(this.context, this.devices, unreadable.id);
      await this.does(`"${unreadable.id}" is mended`, unreadable.mend());
    }
    await comeToRest(this.context, this.devices);
    await this.site.clearFaults();
    const { faults, held } = await compare(this.context, this.devices);
    this.devices.forEach((device, index) => (device.held = held[index]));
    for (const fault of faults) this.report(fault);
    if (faults.length > 0) this.trace.push(...this.context.log.describe(faults[0]));
    this.context.log.raced.clear();
  }

  private async does(what: string, work: Promise<unknown>) {
    this.trace.push(what);
    await work;
  }
}
