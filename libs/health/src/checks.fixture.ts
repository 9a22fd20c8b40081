export const passing = (name, level?) => ({ name, level, check: jest.fn(async () => {}) });

export const failing = (name, level?, error: unknown = new Error('password=s3cret')) => ({
  name,
  level,
  check: jest.fn(() => Promise.reject(error)),
});

/** A check that ignores its signal and ends when the test says so. */
export function held(name, level?) {
  const calls = [];
  const check = (signal) =>
    new Promise((resolve, reject) => calls.push({ signal, resolve, reject }));
  return { name, level, check, calls };
}

export async function probe(url, init?) {
  const response = await fetch(url, init);
  return { status: response.status, body: await response.json() };
}
