import { connect } from 'node:net';
import { HttpServerModule } from 'nest-keel/http-server';
import { startApp } from '#test/app';
import { MemorySink } from '#test/logs';

/** Starts applications with `HttpServerModule` and a sink, and closes them after each test. */
export function useServers(adapter) {
  const apps = [];
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));
  return async (metadata, options = undefined, appOptions = undefined) => {
    const sink = new MemorySink();
    const imports = [HttpServerModule.forRoot(options), sink.asModule()];
    const started = await startApp(
      adapter,
      { ...metadata, imports: [...(metadata.imports ?? []), ...imports] },
      appOptions,
    );
    apps.push(started.app);
    return { ...started, sink };
  };
}

/** The status, headers and JSON body of a reply. */
export async function call(url, init = undefined) {
  const response = await fetch(url, init);
  const text = await response.text();
  const headers = Object.fromEntries(response.headers);
  return { status: response.status, headers, body: text ? JSON.parse(text) : undefined };
}

/** A bare connection that has sent `text`, and all that it has received so far. */
export function dial(url, text, options = {}) {
  const socket = connect({ host: '127.0.0.1', port: Number(new URL(url).port), ...options });
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const connection = { socket, received: '', closed };
  socket.on('data', (data) => (connection.received += data)).on('error', () => {});
  socket.write(text);
  return connection;
}
