import { createHash } from 'node:crypto';

/** What was read of a body that no parser had taken, such as an upload. */
export interface UploadSummary {
  readonly digest: string;
  /** How many bytes went into `digest`. */
  readonly length: number;
  /** False if the handler answered without reading to the end. */
  readonly isWhole: boolean;
}

/** Hashes a body as it streams by, without its multipart boundary, which each attempt draws anew. */
export class UploadDigest {
  private readonly hash = createHash('sha256');
  private readonly boundary: string | undefined;
  /** The end of the last chunk, in which a boundary may have begun. */
  private tail = Buffer.alloc(0);
  private length = 0;
  private hasEnded = false;
  private isPastLimit = false;

  /** @param limit Bytes past this many are not hashed. */
  constructor(
    contentType = '',
    private readonly limit = Infinity,
  ) {
    const [, quoted, bare] = /;\s*boundary=(?:"([^"]+)"|([^;\s]+))/i.exec(contentType) ?? [];
    const boundary = quoted ?? bare;
    this.boundary = boundary && `--${boundary}`;
  }

  /** Whether more of the body cannot change the summary. */
  get isDone(): boolean {
    return this.hasEnded || this.isPastLimit;
  }

  update(chunk: Buffer): void {
    const { boundary } = this;
    if (!boundary) return this.add(chunk);
    let rest = Buffer.concat([this.tail, chunk]);
    for (let at = rest.indexOf(boundary); at !== -1; at = rest.indexOf(boundary)) {
      // The two dashes stay, to mark where a part ends.
      this.add(rest.subarray(0, at + 2));
      rest = rest.subarray(at + boundary.length);
    }
    const certain = Math.max(0, rest.length - boundary.length);
    this.add(rest.subarray(0, certain));
    this.tail = rest.subarray(certain);
  }

  end(): void {
    this.add(this.tail);
    this.hasEnded = true;
  }

  summary(): UploadSummary {
    const digest = this.hash.copy().digest('base64url');
    return { digest, length: this.length, isWhole: this.hasEnded && !this.isPastLimit };
  }

  /** Whether this body equals `first`, as far as that one was read. Its length must be the limit. */
  matches(first: UploadSummary): boolean {
    const { digest, isWhole } = this.summary();
    return digest === first.digest && (isWhole || !first.isWhole);
  }

  private add(bytes: Buffer): void {
    const counted = bytes.subarray(0, this.limit - this.length);
    this.hash.update(counted);
    this.length += counted.length;
    this.isPastLimit ||= counted.length < bytes.length;
  }
}
