import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '#test/net';
import type { TodoClient } from '#test/todo-client';

const OVERLOADED = 'OVERLOADED';

/** Keep-alive clients that create todos back to back, each with a title of its own. */
export class Load {
  /** `outcome` is the status, `OVERLOADED`, or the code of the network error. */
  readonly attempts: { title: string; outcome: number | string }[] = [];
  private readonly workers: Promise<void>[];
  private running = true;

  constructor(users: TodoClient[], clientsEach = 8) {
    const clients = users.flatMap((user) => Array<TodoClient>(clientsEach).fill(user));
    this.workers = clients.map((user, id) => this.work(user, id));
  }

  titlesOf(outcome: number | string) {
    return this.attempts.filter((one) => one.outcome === outcome).map(({ title }) => title);
  }

  /** Without `OVERLOADED`: whether the application sheds load depends on how busy the machine is. */
  get outcomes() {
    return new Set(this.attempts.map(({ outcome }) => outcome).filter((it) => it !== OVERLOADED));
  }

  /** Waits for `count` more attempts that end this way. */
  async see(count: number, outcome: number | string) {
    const goal = this.titlesOf(outcome).length + count;
    await eventually(() => expect(this.titlesOf(outcome).length).toBeGreaterThanOrEqual(goal));
  }

  async stop() {
    this.running = false;
    await Promise.all(this.workers);
  }

  /** Stops, and checks that every acknowledged todo is stored, no shed one, and none twice. */
  async expectStoredOnce(user: TodoClient) {
    await this.stop();
    const stored: string[] = (await user.all('/todos?limit=200')).map(({ title }) => title);
    const distinct = new Set(stored);
    expect(this.titlesOf(201).filter((title) => !distinct.has(title))).toEqual([]);
    expect(this.titlesOf(OVERLOADED).filter((title) => distinct.has(title))).toEqual([]);
    expect(stored).toHaveLength(distinct.size);
    return stored;
  }

  private async work(user: TodoClient, id: number) {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    for (let n = 0; this.running; n++) {
      const title = `${id}-${n}`;
      const outcome = await create(user, title, agent).catch((error) => error.code);
      this.attempts.push({ title, outcome });
      if (outcome !== 201) await sleep(20);
    }
    agent.destroy();
  }
}

/** Starts loads that are stopped after each test, whatever became of it. */
export function useLoad() {
  const loads: Load[] = [];
  afterEach(() => Promise.all(loads.splice(0).map((load) => load.stop())));
  return (...users: TodoClient[]) => loads[loads.push(new Load(users)) - 1]!;
}

// node:http, unlike fetch, never repeats a request behind the caller's back.
function create({ url, headers }: TodoClient, title: string, agent: Agent) {
  return new Promise<number | string>((resolve, reject) => {
    request(`${url}/todos`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      agent,
    })
      .on('response', (reply) =>
        text(reply).then(
          (body) => resolve(body.includes(`"${OVERLOADED}"`) ? OVERLOADED : reply.statusCode!),
          reject,
        ),
      )
      .on('error', reject)
      .end(JSON.stringify({ title }));
  });
}
