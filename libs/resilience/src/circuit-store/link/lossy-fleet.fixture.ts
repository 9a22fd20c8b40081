import fc from 'fast-check';
import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { down, track } from '../../core/policy.fixture.js';
import { Breaker } from '../../policies/circuit-breaker/circuit-breaker.policy.js';
import { MemoryFleet } from '../memory-store.fixture.js';
import { StoreSession } from '../store-session.js';

export const COOLDOWN_MS = 3000;
/** What the network does to one message: its delay in milliseconds, or that it is lost. */
type Fate = number | 'lost';

export const fates = (...choices: Fate[]) =>
  fc.array(fc.constantFrom(...choices), { minLength: 7, maxLength: 31 });

/**
 * Three processes with a real breaker and session each, and a network to their store that gives
 * each message the next of its fates. Unequal delays reorder the messages; pushes are sent twice.
 */
export class LossyFleet {
  readonly clock = new ManualClock();
  readonly store = new MemoryFleet(this.clock);
  readonly members = [];
  readonly calls = [];
  /** While true, every message arrives at once. */
  healthy = true;

  constructor(private readonly fates: { requests: Fate[]; answers: Fate[]; pushes: Fate[] }) {}

  async start() {
    for (let index = 0; index < 3; index++) {
      const { clock } = this;
      const logger = new MemorySink();
      const member = {
        sent: { requests: index, answers: index, pushes: index },
        transitions: [],
        session: undefined,
        breaker: undefined,
      };
      const onStateChange = (_, to) => member.transitions.push([clock.now(), to]);
      const options = { name: 'db', threshold: 3, cooldownMs: COOLDOWN_MS, onStateChange };
      member.session = new StoreSession(this.connect(member), clock, logger);
      member.breaker = new Breaker({ ...options, clock, logger }, member.session.linkCircuit);
      this.members.push(member);
      await member.session.start();
    }
    this.healthy = false;
    return this;
  }

  get states() {
    return this.members.map(({ breaker }) => breaker.state);
  }

  get stored() {
    return this.store.records.get(JSON.stringify(['db', undefined]))?.state;
  }

  async play([action, index, ms]) {
    const { breaker } = this.members[index];
    const call = (work) => this.calls.push(track(breaker.execute(work)));
    const slowly = () => new Promise((resolve) => this.clock.setTimer(resolve, 200));
    if (action === 'succeed') call(() => 'ok');
    else if (action === 'succeedSlowly') call(slowly);
    else if (action === 'fail') call(() => Promise.reject(down));
    else if (action === 'burst') for (let i = 0; i < 3; i++) call(() => Promise.reject(down));
    else if (action === 'wipeStore') this.store.records.clear();
    else breaker[action]();
    await this.clock.advance(ms);
  }

  /** Repairs the network, and waits out late messages, polls and a cooldown. */
  async heal() {
    this.healthy = true;
    await this.clock.advance(10_000);
  }

  async close() {
    await Promise.all([
      ...this.members.map(({ session }) => session.close()),
      this.clock.advance(5000),
    ]);
  }

  private connect(member) {
    const store = this.store.connect();
    return {
      send: (circuit, command) =>
        new Promise((resolve) => {
          this.deliver(member, 'requests', async () => {
            const answer = await store.send(circuit, command);
            this.deliver(member, 'answers', () => resolve(answer));
          });
        }),
      watch: (circuit, listener) =>
        store.watch(circuit, (snapshot) => {
          this.deliver(member, 'pushes', () => listener(snapshot));
          this.deliver(member, 'pushes', () => listener(snapshot));
        }),
      close() {},
    };
  }

  private deliver({ sent }, kind, arrive) {
    const fates = this.fates[kind];
    const fate = this.healthy ? 0 : fates[sent[kind]++ % fates.length];
    if (fate === 0) arrive();
    else if (fate !== 'lost') this.clock.setTimer(arrive, fate);
  }
}
