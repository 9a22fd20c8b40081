import type { ConsoleState, SwitchRequest, SwitchResult } from '../console-state.js';

const TIMEOUT_MS = 4000;

/** A request that failed. `status` is missing if no answer came. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

/** Calls the console's routes, which lie under the page's own path, whatever prefix that has. */
export class Api {
  /** Kept here alone: never in a URL, a cookie or the browser's storage. */
  token: string | undefined;
  private readonly base = location.origin + location.pathname.replace(/\/+$/, '');

  async state(withHistory: boolean): Promise<ConsoleState> {
    const state = await this.request<Partial<ConsoleState> | undefined>(
      withHistory ? 'state?history=true' : 'state',
    );
    if (state?.process && state.policies) return state as ConsoleState;
    throw new ApiError("The answer is not the console's state", 200);
  }

  switch(action: 'isolate' | 'reset', { name, key }: SwitchRequest): Promise<SwitchResult> {
    return this.request(`circuits/${action}`, JSON.stringify({ name, key }));
  }

  private async request<Answer>(path: string, body?: string): Promise<Answer> {
    const response = await fetch(`${this.base}/${path}`, {
      method: body ? 'POST' : 'GET',
      headers: {
        ...(body && { 'Content-Type': 'application/json' }),
        ...(this.token && { Authorization: `Bearer ${this.token}` }),
      },
      body,
      redirect: 'error',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(() => {
      throw new ApiError('The service does not answer');
    });
    const answer: unknown = await response.json().catch(() => undefined);
    if (response.ok) return answer as Answer;
    const { status } = response;
    const { message, detail = message } = Object(answer) as Record<string, unknown>;
    const reason = typeof detail === 'string' ? ` (${detail})` : '';
    throw new ApiError(`The service answers ${status}${reason}`, status);
  }
}
