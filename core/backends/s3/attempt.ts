import type { IncomingMessage } from 'node:http';
import type { $Command, S3Client, S3ClientResolvedConfig } from '@aws-sdk/client-s3';
import type { ServiceInputTypes, ServiceOutputTypes } from '@aws-sdk/client-s3';
import { MIB } from '../../platform/bytes.js';
import type { S3Sdk } from './client.js';
import { BadAnswer } from './failures.js';
import { StallTimer } from './stall-timer.js';

/** Several times the largest page of a listing. */
const DOCUMENT_BYTES_MAX = 16 * MIB;

interface RawRequest {
  headers: Record<string, string>;
}

interface RawResponse {
  statusCode: number;
  headers: Record<string, string | undefined>;
  body: IncomingMessage | Uint8Array;
}

/** What a hotel's sign-in page or a misdirected web server sends, whatever it was asked. */
function isWebPage({ statusCode, headers }: RawResponse): boolean {
  const isHtml = headers['content-type']?.startsWith('text/html') ?? false;
  return statusCode === 200 && isHtml && !headers.etag && headers['content-length'] !== '0';
}

/** One try at a request. It is broken off when nothing moves, in either direction. */
export class Attempt {
  readonly timer: StallTimer;
  readonly #controller = new AbortController();
  stalled = false;
  answered = false;
  /** The last answer as it came, unless that was an object's bytes. */
  document: Buffer | undefined;

  constructor(
    readonly sdk: S3Sdk,
    private readonly client: S3Client,
    stallMs: number,
  ) {
    this.timer = new StallTimer(stallMs, () => {
      this.stalled = true;
      this.abort();
    });
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  abort(): void {
    this.#controller.abort();
  }

  /** An object's body is left for `receive`. Any other has arrived whole when this resolves. */
  send<Input extends ServiceInputTypes, Output extends ServiceOutputTypes>(
    command: $Command<Input, Output, S3ClientResolvedConfig, ServiceInputTypes, ServiceOutputTypes>,
    headers: Record<string, string> = {},
  ): Promise<Output> {
    const isDownload = command instanceof this.sdk.GetObjectCommand;
    command.middlewareStack.add(
      (next) => (call) => {
        Object.assign((call.request as RawRequest).headers, headers);
        return next(call);
      },
      { step: 'build' },
    );
    command.middlewareStack.add(
      (next) => async (call) => {
        const result = await next(call);
        await this.#takeResponse(result.response as RawResponse, isDownload);
        return result;
      },
      // Innermost, so that it sees the response before the SDK parses it.
      { step: 'deserialize', priority: 'low' },
    );
    return this.client.send(command, { abortSignal: this.signal });
  }

  /** A body's pieces as they come. Leaving the loop early closes the connection. */
  async *receive(body: unknown): AsyncGenerator<Buffer> {
    for await (const piece of body as AsyncIterable<Buffer>) {
      this.timer.restart();
      yield piece;
    }
    // A body that ends with its connection also ends quietly when we cut that connection.
    this.signal.throwIfAborted();
  }

  async #takeResponse(response: RawResponse, isDownload: boolean): Promise<void> {
    this.answered = true;
    this.timer.restart();
    if (isWebPage(response)) throw new BadAnswer('a web page came instead');
    if (isDownload && response.statusCode < 300) return;
    const pieces: Buffer[] = [];
    let length = 0;
    for await (const piece of this.receive(response.body)) {
      length += piece.length;
      if (length > DOCUMENT_BYTES_MAX) throw new BadAnswer('it was far too long');
      pieces.push(piece);
    }
    response.body = this.document = Buffer.concat(pieces);
  }
}
