// Express and Fastify choose a route only after middleware has run, which is too late for a cheap
// refusal. This table is more lenient than either, about case, slashes and what a parameter may
// hold. It only chooses a limit, so a wrong match costs no more than counting under another route.

class Branch<T> {
  readonly byMethod = new Map<string, T>();
  readonly literals = new Map<string, Branch<T>>();
  parameter: Branch<T> | undefined;
  wildcard: Branch<T> | undefined;

  child(segment: string): Branch<T> {
    if (segment.includes('*')) return (this.wildcard ??= new Branch());
    // Express escapes a literal colon with a backslash, and Fastify doubles it.
    const escapedColon = /\\:|::/g;
    if (segment.replace(escapedColon, '').includes(':')) return (this.parameter ??= new Branch());
    const literal = segment.replace(escapedColon, ':');
    if (!this.literals.has(literal)) this.literals.set(literal, new Branch());
    return this.literals.get(literal)!;
  }

  /** A literal wins over a parameter, and that over a wildcard. */
  find(method: string, segments: readonly string[], index: number): T | undefined {
    if (index === segments.length) return this.valueFor(method) ?? this.wildcard?.valueFor(method);
    return (
      this.literals.get(segments[index]!)?.find(method, segments, index + 1) ??
      this.parameter?.find(method, segments, index + 1) ??
      this.wildcard?.valueFor(method)
    );
  }

  valueFor(method: string): T | undefined {
    const { byMethod } = this;
    return (
      byMethod.get(method) ??
      (method === 'HEAD' ? byMethod.get('GET') : undefined) ??
      byMethod.get('ALL')
    );
  }
}

/** Finds a value by a request's method and path. Its size depends on the routes alone. */
export class RouteTable<T> {
  private readonly root = new Branch<T>();

  /** Of two routes that the table cannot tell apart, the first stays. */
  add(method: string, pattern: string, value: T): void {
    for (const variant of variantsOf(pattern)) {
      let branch = this.root;
      for (const segment of segmentsOf(variant)) {
        branch = branch.child(segment);
        if (segment.includes('*')) break;
      }
      if (!branch.byMethod.has(method)) branch.byMethod.set(method, value);
    }
  }

  find(method: string, path: string): T | undefined {
    return this.root.find(method, segmentsOf(path.includes('%') ? decoded(path) : path), 0);
  }
}

/** `pattern` with and without each optional part: `{/:id}` on Express, `/:id?` on Fastify. */
function variantsOf(pattern: string): string[] {
  const optional = /\{([^{}]*)\}|(\/:\w+)\?/.exec(pattern);
  if (!optional) return [pattern];
  const before = pattern.slice(0, optional.index);
  const after = pattern.slice(optional.index + optional[0].length);
  return [before + (optional[1] ?? optional[2]) + after, before + after].flatMap(variantsOf);
}

function segmentsOf(path: string): string[] {
  return path.toLowerCase().split('/').filter(Boolean);
}

function decoded(path: string): string {
  try {
    return decodeURI(path);
  } catch {
    return path;
  }
}
