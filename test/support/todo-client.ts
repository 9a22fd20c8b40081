let registered = 0;

/** Calls a running todo-api. A reply's `body` is parsed JSON, or `undefined` when it is empty. */
export class TodoClient {
  constructor(
    readonly url: string,
    readonly headers: Record<string, string> = {},
  ) {}

  get = (path: string) => this.send('GET', path);
  post = (path: string, json?: unknown) => this.send('POST', path, json);
  put = (path: string, json?: unknown) => this.send('PUT', path, json);
  patch = (path: string, json?: unknown) => this.send('PATCH', path, json);
  delete = (path: string) => this.send('DELETE', path);

  with(headers: Record<string, string>) {
    return new TodoClient(this.url, { ...this.headers, ...headers });
  }

  /** Under development auth, the client of the user with this id. */
  as(id: number | string) {
    return this.with({ 'x-user-id': String(id) });
  }

  /** Under development auth, registers a new user and gives their client. */
  async register(permissions?: string[]) {
    const email = `user${++registered}@example.com`;
    const { status, body } = await this.post('/users', { name: 'Ada', email, permissions });
    expect(status).toBe(201);
    return Object.assign(this.as(body.id), { id: body.id as number });
  }

  /** Every item of a paged route, by its `Link` headers. */
  async all(path: string) {
    const { status, headers, body } = await this.get(path);
    expect(status).toBe(200);
    const next = /^<(.+)>; rel="next"$/.exec(headers.get('link') ?? '')?.[1];
    return next ? [...body, ...(await this.all(next))] : body;
  }

  send(method: string, path: string, json?: unknown) {
    if (json === undefined) return this.raw(method, path);
    return this.with({ 'content-type': 'application/json' }).raw(
      method,
      path,
      JSON.stringify(json),
    );
  }

  async raw(method: string, path: string, body?: string | Buffer) {
    const response = await fetch(this.url + path, { method, headers: this.headers, body });
    const text = await response.text();
    const { status, headers } = response;
    return { status, headers, body: text ? JSON.parse(text) : undefined };
  }
}
