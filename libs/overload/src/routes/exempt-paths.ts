import picomatch from 'picomatch';

/** The globs of `exemptPaths`. As in Nest's routes, the slashes at either end are optional. */
export class ExemptPaths {
  private readonly patterns: RegExp[] = [];

  add(glob: string): void {
    const rooted = `/${glob.replace(/^\/|\/$/g, '')}`;
    this.patterns.push(picomatch.makeRe(rooted, { dot: true }));
  }

  has(path: string): boolean {
    if (this.patterns.length === 0) return false;
    const bare = path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path;
    return this.patterns.some((pattern) => pattern.test(bare));
  }
}
