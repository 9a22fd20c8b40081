type Bag = Readonly<Record<string, unknown>>;

/**
 * A header of the HTTP response that an error reports, wherever its client keeps the headers.
 * `name` must be in lower case.
 */
export function responseHeader(error: unknown, name: string): string | undefined {
  const { response, $response } = Object(error) as Bag;
  for (const holder of [response, $response, error]) {
    const { headers } = Object(holder) as Bag;
    if (typeof headers !== 'object' || headers === null) continue;
    const [value] = [lookUp(headers as Bag, name)].flat();
    if (typeof value === 'string' || typeof value === 'number') return String(value);
  }
  return undefined;
}

function lookUp(headers: Bag, name: string): unknown {
  if (typeof headers.get === 'function') return (headers as unknown as Headers).get(name);
  return Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];
}
